package backtest

import (
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// jointScorer computes the joint scores on other cores while the fold goes on. They take
// longer than the fold, and the fold does not need them.
type jointScorer struct {
	work    errgroup.Group
	batches []*batch
}

// batch is a run of periods, and the table of their joint scores.
type batch struct {
	// rows holds each period's row in the model's table.
	rows   []int
	scored []monitor.Scored
	table  *table
}

const batchPeriods = 256

// queueJoint copies a period into the open batch, and starts the batch once it is full.
func (o *observer) queueJoint(s *monitor.Scored) {
	scorer := &o.jointScorer
	if len(scorer.batches) == 0 || len(scorer.batches[len(scorer.batches)-1].rows) == batchPeriods {
		scorer.batches = append(scorer.batches, &batch{})
	}
	b := scorer.batches[len(scorer.batches)-1]
	b.rows = append(b.rows, len(o.times)-1)
	b.scored = append(b.scored, monitor.Scored{
		Time:     s.Time,
		Forecast: s.Forecast.Clone(),
		Return:   slices.Clone(s.Return),
		Raw:      &volmodel.Scores{Conditional: slices.Clone(s.Raw.Conditional)},
	})
	if len(b.rows) == batchPeriods {
		o.start(b)
	}
}

// start scores a batch on a goroutine of its own.
func (o *observer) start(b *batch) {
	if len(o.jointScorer.batches) == 1 {
		o.jointScorer.work.SetLimit(runtime.GOMAXPROCS(0)) // the limit also bounds the memory of queued batches
	}
	b.table = &table{columns: map[column]*[]float64{}}
	o.jointScorer.work.Go(func() error {
		worker := observer{table: b.table, group: o.group, positions: o.positions, backward: o.backward}
		for i := range b.scored {
			worker.times = append(worker.times, b.scored[i].Time)
			worker.observeJoint(&b.scored[i])
		}
		b.scored = nil
		return nil
	})
}

// finish waits for the joint scores, and enters them in the model's table.
func (o *observer) finish() error {
	scorer := &o.jointScorer
	if n := len(scorer.batches); n > 0 && scorer.batches[n-1].table == nil {
		o.start(scorer.batches[n-1])
	}
	err := scorer.work.Wait()
	for _, b := range scorer.batches {
		for c, values := range b.table.columns {
			for k, value := range *values {
				o.setAt(b.rows[k], c, value)
			}
		}
	}
	scorer.batches = nil
	return err
}
