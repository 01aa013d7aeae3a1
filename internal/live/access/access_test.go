package access

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/internal/dev/testbed"
)

var policy = NewPolicy(&config.Config{
	NATS:   config.NATS{Prefix: "pitwatch", Subjects: []string{"quotes.>"}},
	Groups: []config.Group{{Name: "fx", Models: []config.Model{{Name: "desk", Kind: config.External}}}},
})

func TestTheManualHasTheEmbeddedBrokersPermissions(t *testing.T) {
	manual := string(testbed.Must(os.ReadFile("../../../docs/broker.md")))
	blocks := map[string]Permissions{"g10": policy.sender("g10")}
	for _, role := range []Role{Feed, Desk, Model, Reader} {
		blocks[string(role)] = policy.Of(role, []string{"PITWATCH_IN", "PITWATCH_OUT_fx", "PITWATCH_RELAY_fx"})
	}
	for name, want := range blocks {
		block := regexp.MustCompile("(?s)```\n# " + name + "\n(.*?)```").FindStringSubmatch(manual)[1]
		file := testbed.File(t, "nats.conf", "authorization { users: [{user: u, password: p\n"+block+"}] }")
		given := testbed.Must(server.ProcessConfigFile(file)).Users[0].Permissions
		got := Permissions{Publish: given.Publish.Allow, Except: given.Publish.Deny, Subscribe: given.Subscribe.Allow}
		want.Subscribe = append(want.Subscribe, "_INBOX_"+name+".>")
		if difference := cmp.Diff(want, got); difference != "" {
			t.Errorf("the block of %s differs:\n%s", name, difference)
		}
	}
	reader := policy.Of(Reader, nil)
	reader.Publish = append(reader.Publish, "pitwatch.in.~.ack")
	if difference := cmp.Diff(reader, policy.Of(Ack, nil)); difference != "" {
		t.Errorf("an ack's are not a reader's and one subject:\n%s", difference)
	}
}

func TestEveryTypeOfRecordIsForReadersAndFromDaemons(t *testing.T) {
	manual := string(testbed.Must(os.ReadFile("../../../docs/records.md")))
	var want []string
	for _, row := range regexp.MustCompile("(?m)^\\| `\\w+` \\| `(pitwatch\\.\\w+\\.)").FindAllStringSubmatch(manual, -1) {
		want = append(want, row[1]+">")
	}
	if got := policy.records(); !slices.Equal(got, want) {
		t.Errorf("the subjects of records are %v, and the manual has %v", got, want)
	}
}

func TestReadersReadWhatAGroupHasLeft(t *testing.T) {
	may := policy.Of(Reader, []string{"PITWATCH_OUT_old"})
	if !slices.Contains(may.Publish, "$JS.API.STREAM.INFO.PITWATCH_OUT_old") {
		t.Errorf("a reader may publish to %v", may.Publish)
	}
}
