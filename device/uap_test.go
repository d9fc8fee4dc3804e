package device

import (
	"math/rand/v2"
	"os"
	"regexp/syntax"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/ua-parser/uap-go/uaparser"
)

var newReference = sync.OnceValues(func() (*uaparser.Parser, error) { return uaparser.New() })

func reference(t *testing.T) *uaparser.Parser {
	t.Helper()
	parser, err := newReference()
	if err != nil {
		t.Fatal(err)
	}
	return parser
}

// agents returns the project's list, and the lines of USER_AGENTS_FILE if set.
func agents(t testing.TB) (all []string) {
	t.Helper()
	paths := []string{"testdata/agents.txt"}
	if path := os.Getenv("USER_AGENTS_FILE"); path != "" {
		paths = append(paths, path)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, strings.Split(strings.TrimSuffix(string(data), "\n"), "\n")...)
	}
	return all
}

// checkAgainstUAP allows one difference: a bare web view has no browser.
func checkAgainstUAP(t *testing.T, agent string) {
	t.Helper()
	got := Parse(agent)
	want := Device{Kind: got.Kind}
	browser, system := reference(t).ParseUserAgent(agent), reference(t).ParseOs(agent)
	bare := browser.Family == "Apple Mail" && strings.HasSuffix(agent, "(KHTML, like Gecko)")
	if browser.Family != "Other" && !bare {
		want.Browser, want.BrowserVersion = browser.Family, browser.ToVersionString()
	}
	if system.Family != "Other" {
		want.OS, want.OSVersion = system.Family, system.ToVersionString()
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("Parse(%q) (-uap-go +got):\n%s", agent, diff)
	}
}

func TestListedAgentsEqualUAP(t *testing.T) {
	for _, agent := range agents(t) {
		checkAgainstUAP(t, agent)
	}
}

func TestMutatedAgentsEqualUAP(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	all := agents(t)
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	oddities := []string{"", " ", "/", ".", ";", "7", "\n", "\x7f", "\xff", "é", "手", "bot", "Spider", strings.Repeat("é", 99)}
	for range 1500 {
		agent := pick(all)
		for range 1 + random.IntN(3) {
			from := random.IntN(len(agent) + 1)
			to := min(from+random.IntN(8), len(agent))
			other := pick(all)
			agent = agent[:from] + pick([]string{
				pick(oddities), strings.ToUpper(agent[from:to]), other[random.IntN(len(other)+1):],
			}) + agent[to:]
		}
		checkAgainstUAP(t, agent[:min(len(agent), maxAgentLength)])
	}
}

// Lists of real agents leave most rules unused, so this builds agents from the
// patterns themselves.
func TestEveryRuleEqualsUAP(t *testing.T) {
	var patterns []string
	for _, rule := range reference(t).UA {
		patterns = append(patterns, rule.Reg.String())
	}
	for _, rule := range reference(t).OS {
		patterns = append(patterns, rule.Reg.String())
	}
	random := rand.New(rand.NewPCG(3, 4))
	for _, pattern := range patterns {
		re, err := syntax.Parse(pattern, syntax.Perl)
		if err != nil {
			t.Fatal(err)
		}
		for range 3 * (1 + strings.Count(pattern, "|")) {
			agent := example(random, re)
			checkAgainstUAP(t, agent[:min(len(agent), maxAgentLength)])
		}
	}
}

// example returns random text that matches re, anchors apart.
func example(random *rand.Rand, re *syntax.Regexp) string {
	times := 1
	switch re.Op {
	case syntax.OpLiteral:
		if re.Flags&syntax.FoldCase != 0 && random.IntN(2) == 0 {
			return strings.ToLower(string(re.Rune))
		}
		return string(re.Rune)
	case syntax.OpAnyCharNotNL:
		return []string{"x", " ", "1", "é"}[random.IntN(4)]
	case syntax.OpCharClass:
		bounds := re.Rune[2*random.IntN(len(re.Rune)/2):]
		return string(bounds[0] + random.Int32N(min(bounds[1]-bounds[0]+1, 128)))
	case syntax.OpAlternate:
		return example(random, re.Sub[random.IntN(len(re.Sub))])
	case syntax.OpQuest, syntax.OpStar:
		times = random.IntN(2)
	case syntax.OpPlus:
		times = 1 + random.IntN(2)
	case syntax.OpRepeat:
		times = []int{re.Min, re.Min, min(re.Min+2, re.Max), re.Max}[random.IntN(4)]
	}
	var text strings.Builder
	for range times {
		for _, sub := range re.Sub {
			text.WriteString(example(random, sub))
		}
	}
	return text.String()
}
