package feed

import (
	"context"
	"time"
)

// Pace plays stamps back at a multiple of real time.
type Pace struct {
	// Speed is the multiple, or 0 for as fast as possible.
	Speed float64

	// first is the first stamp, and began the time at which it was played.
	first, began time.Time
}

// Wait returns when a message with the given stamp is due. It flushes p before it
// sleeps.
func (c *Pace) Wait(ctx context.Context, p *Publisher, stamp time.Time) error {
	if c.Speed == 0 {
		return nil
	}
	if c.first.IsZero() {
		c.first, c.began = stamp, time.Now()
	}
	offset := min(float64(stamp.Sub(c.first))/c.Speed, 1e18) // which fits a Duration
	due := c.began.Add(time.Duration(offset))
	if time.Until(due) <= 0 {
		return nil
	}
	if err := p.Flush(ctx); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Until(due)):
		return nil
	}
}
