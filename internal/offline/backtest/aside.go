package backtest

import (
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pitwatch/pitwatch/monitor"
	"github.com/pitwatch/pitwatch/volmodel"
)

// aside works out the joint scores on other cores while the fold goes on. They take
// longer than the fold, and nothing in it waits for them.
type aside struct {
	work    errgroup.Group
	batches []*batch
}

// batch is a run of periods, and the table of their joint scores.
type batch struct {
	// rows are their places in the model's table.
	rows   []int
	scored []monitor.Scored
	table  *table
}

const batchPeriods = 256

func (o *observer) observeAside(s *monitor.Scored) {
	a := &o.aside
	if len(a.batches) == 0 || len(a.batches[len(a.batches)-1].rows) == batchPeriods {
		a.batches = append(a.batches, &batch{})
	}
	b := a.batches[len(a.batches)-1]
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

func (o *observer) start(b *batch) {
	if len(o.aside.batches) == 1 {
		o.aside.work.SetLimit(runtime.GOMAXPROCS(0)) // which bounds the copies that wait
	}
	b.table = &table{columns: map[column]*[]float64{}}
	o.aside.work.Go(func() error {
		own := observer{table: b.table, group: o.group, positions: o.positions, backward: o.backward}
		for i := range b.scored {
			own.times = append(own.times, b.scored[i].Time)
			own.observeJoint(&b.scored[i])
		}
		b.scored = nil
		return nil
	})
}

// finish waits for the joint scores, and enters them in the model's table.
func (o *observer) finish() error {
	a := &o.aside
	if n := len(a.batches); n > 0 && a.batches[n-1].table == nil {
		o.start(a.batches[n-1])
	}
	err := a.work.Wait()
	for _, b := range a.batches {
		for c, values := range b.table.columns {
			for k, value := range *values {
				o.setAt(b.rows[k], c, value)
			}
		}
	}
	a.batches = nil
	return err
}
