package daemon

import (
	"reflect"
	"strings"
	"testing"

	"github.com/pitwatch/pitwatch/alerts"
)

func TestWhichAlertsAreReconciled(t *testing.T) {
	withIDs := func(ids string) (list []alerts.Alert) {
		for id := range strings.FieldsSeq(ids) {
			list = append(list, alerts.Alert{ID: id})
		}
		return list
	}
	for _, c := range []struct{ inMonitor, inStream, missing, orphaned string }{
		{inMonitor: "a b", inStream: "b a"},
		{inMonitor: "a b", missing: "a b"},
		{inStream: "a b", orphaned: "a b"},
		{inMonitor: "a b", inStream: "b lost c", missing: "a", orphaned: "c"},
	} {
		missing, orphaned := compareStanding(withIDs(c.inMonitor), withIDs(c.inStream), "lost")
		if !reflect.DeepEqual(missing, withIDs(c.missing)) || !reflect.DeepEqual(orphaned, withIDs(c.orphaned)) {
			t.Errorf("%+v: %v are missing and %v orphaned", c, missing, orphaned)
		}
	}
}
