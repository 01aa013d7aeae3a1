package daemon

import (
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestWhatAReloadDoes(t *testing.T) {
	unknownModel := load(t, metals)
	unknownModel.Groups[0].Models[0].Kind = "nonesuch"
	reloadTo := func(settings string) reload { return reload{next: load(t, settings)} }
	for _, c := range []struct {
		name    string
		request reload
		// opening is the result of opening a worker with the new settings.
		opening error
		groups  []string
		refusal string
	}{
		{name: "a group is added", request: reloadTo(metals + fx), groups: []string{"metals", "fx"}},
		{name: "a group is replaced", request: reloadTo(metals), groups: []string{"metals"}},
		{name: "a new prefix", request: reloadTo("[nats]\nprefix = 'b'\n" + metals), groups: []string{"fx"}, refusal: "restart"},
		{name: "no monitor can be made", request: reload{next: unknownModel}, groups: []string{"fx"}, refusal: "nonesuch"},
		{name: "opening fails", request: reloadTo(metals), opening: errors.New("full"), groups: []string{"fx"}, refusal: "full"},
	} {
		t.Run(c.name, func(t *testing.T) {
			d := newDaemon(t, fx)
			c.request.result = make(chan error, 1)
			d.pendingReload = &c.request
			d.applyReload()
			if refused := d.finishReload(c.opening); refused != (c.opening != nil) {
				t.Errorf("refused is %v", refused)
			}
			if len(c.request.result) != 1 || d.pendingReload != nil {
				t.Fatal("the reload was not answered")
			}
			err := <-c.request.result
			if (err == nil) != (c.refusal == "") || (err != nil && !strings.Contains(err.Error(), c.refusal)) {
				t.Errorf("the answer is %v, want %q", err, c.refusal)
			}
			var groups []string
			for _, g := range d.Status().Groups {
				groups = append(groups, g.Group)
			}
			if !slices.Equal(groups, c.groups) || d.Config.Groups[0].Name != c.groups[0] || d.layout.Prefix != "pitwatch" {
				t.Errorf("it runs %q under %q, want %q", groups, d.layout.Prefix, c.groups)
			}
		})
	}
}

// A worker may fail before it opens, as when the broker is away, and the next one applies the reload again.
func TestAReloadThatIsAppliedTwiceCanStillBeUndone(t *testing.T) {
	d := newDaemon(t, fx)
	before := d.Config
	d.pendingReload = &reload{next: load(t, metals), result: make(chan error, 1)}
	d.applyReload()
	d.applyReload()
	d.finishReload(errors.New("full"))
	if d.Config != before {
		t.Errorf("it runs group %s", d.Config.Groups[0].Name)
	}
}

func TestACounterFollowsItsGroupThroughAReload(t *testing.T) {
	d := newDaemon(t, fx)
	d.calendars[0].Outside = 7
	d.pendingReload = &reload{next: load(t, metals+fx)}
	d.applyReload()
	if added, kept := d.calendars[0].Outside, d.calendars[1].Outside; added != 0 || kept != 7 {
		t.Errorf("metals has %d quotes outside its hours, and fx %d", added, kept)
	}
}
