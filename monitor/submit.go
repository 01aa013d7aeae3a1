package monitor

import (
	"errors"
	"fmt"
	"time"

	"github.com/pitwatch/pitwatch/internal/base/period"
	"github.com/pitwatch/pitwatch/monitor/internal/external"
	"github.com/pitwatch/pitwatch/monitor/internal/feedcheck"
)

// Submission is a forecast or PITs for a model of kind external.
type Submission struct {
	Model string
	// Time is the end of the bar or day that it concerns.
	Time time.Time
	// Issued is when a forecast in a file says that it was made, or zero.
	Issued time.Time
	// Arrival is when a broker received it, or zero.
	Arrival time.Time
	// JSON is the message; docs/records.md gives its fields.
	JSON []byte
}

// Submit takes input for an external model. An error gives the reason for
// refusing it, and then nothing has changed.
func (m *Monitor) Submit(s Submission) error {
	model, sender := m.external(s.Model)
	if model == nil {
		return fmt.Errorf("group %s has no external model %q", m.group.Name, s.Model)
	}
	if !period.InRange(s.Time) {
		return errors.New("time is missing or out of range")
	}
	msg, err := external.Parse(s.JSON)
	if err != nil {
		return err
	}
	p := period.Ending(&m.grid, s.Time.UTC(), model.daily)
	if msg.Type == "pit" {
		if !s.Arrival.IsZero() && s.Time.Sub(s.Arrival) > feedcheck.Skew {
			return errors.New("the PITs are for a bar that has not ended")
		}
		scores, err := sender.TakePITs(p.End, msg)
		if err == nil {
			m.reach(p.End)
			model.takePITs(p, scores, Numbers(msg.Z))
		}
		return err
	}
	if _, _, ok := m.grid.Locate(p.End); !ok || (model.daily && !p.Closes) {
		return fmt.Errorf("%s is not the end of a %s in trading hours", p.End.Format(time.RFC3339Nano), model.settings.Horizon)
	}
	deadline := p.Start.Add(time.Duration(model.settings.Deadline * float64(p.End.Sub(p.Start))))
	f, err := sender.TakeForecast(p.End, deadline, period.Later(m.builder.Clock(), s.Issued), msg)
	if err != nil {
		return err
	}
	m.feed.Expect()
	if m.out.wants("forecast") {
		m.publishForecast(model, f, p.Start, p.End)
	}
	return nil
}

func (m *Monitor) external(name string) (*model, *external.Model) {
	for _, model := range m.models {
		if sender, ok := model.forecaster.(*external.Model); ok && model.settings.Name == name {
			return model, sender
		}
	}
	return nil, nil
}
