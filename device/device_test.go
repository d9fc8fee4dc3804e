package device

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const (
	blink   = " AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 "
	webKit  = " AppleWebKit/605.1.15 (KHTML, like Gecko)"
	edge    = "Mozilla/5.0 (Windows NT 10.0; Win64; x64)" + blink + "Safari/537.36 Edg/140.0.3485.94"
	macView = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)" + webKit
)

func TestParse(t *testing.T) {
	padding := strings.Repeat(" ", 8<<10)
	tests := []struct {
		name, agent string
		want        Device
	}{
		{"Edge", edge, Device{"Edge", "140.0.3485", "Windows", "10", Desktop}},
		{"Tauri's HTTP plugin", "tauri-plugin-http/2.2.0", Device{Kind: DesktopApp}},
		{"Tauri marker", edge + " Tauri/2.8", Device{"Edge", "140.0.3485", "Windows", "10", DesktopApp}},
		{"Tauri marker past the cut", padding + "TAURI", Device{Kind: DesktopApp}},
		{"bare web view", macView, Device{OS: "Mac OS X", OSVersion: "10.15.7", Kind: App}},
		{"empty", "", Device{Kind: Unknown}},
		{"unrecognised", "a toaster", Device{Kind: Unknown}},
		{"markup", "<script>alert(1)</script>", Device{Kind: Unknown}},
		{"8 KB", edge + padding, Device{"Edge", "140.0.3485", "Windows", "10", Desktop}},
		{"browser past the cut", padding + edge, Device{Kind: Unknown}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			for _, attempt := range []string{"first", "cached"} {
				if diff := cmp.Diff(tt.want, Parse(tt.agent)); diff != "" {
					t.Errorf("%s Parse (-want +got):\n%s", attempt, diff)
				}
			}
		})
	}
}

func TestKind(t *testing.T) {
	tests := []struct {
		agent string
		want  Kind
	}{
		{macView + " Version/26.0 Safari/605.1.15", Desktop},
		{"Mozilla/5.0 (X11; Ubuntu; Linux x86_64; rv:141.0) Gecko/20100101 Firefox/141.0", Desktop},
		{"Mozilla/5.0 (X11; CrOS x86_64 16328.65.0)" + blink + "Safari/537.36", Desktop},
		{"Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X)" + webKit + " Version/18.6 Mobile/15E148 Safari/604.1", Mobile},
		{"Mozilla/5.0 (Linux; Android 12; CUBOT KingKong 7)" + blink + "Mobile Safari/537.36", Mobile},
		{"Dalvik/2.1.0 (Linux; U; Android 15; Pixel 8 Build/BP1A)", Mobile},
		{"Mozilla/5.0 (iPad; CPU OS 17_7 like Mac OS X)" + webKit + " Version/17.7 Mobile/15E148 Safari/604.1", Tablet},
		{"Mozilla/5.0 (Linux; Android 14; SM-X710)" + blink + "Safari/537.36", Tablet},
		{"Mozilla/5.0 (Android 13; Tablet; rv:138.0) Gecko/138.0 Firefox/138.0", Tablet},
		{"ExampleCrawler/12.0", Bot},
		{"Probe/1.0 (+https://probe.example/about)", Bot},
		{"Mozilla/5.0 (Linux; Android 11; AFTKA)" + blink + "Safari/537.36", Unknown},
		{"curl/8.16.0", Unknown},
	}
	for _, tt := range tests {
		if got := Parse(tt.agent).Kind; got != tt.want {
			t.Errorf("Parse(%q).Kind = %q, want %q", tt.agent, got, tt.want)
		}
	}
}

func TestWasmBuildLinksNoHeavyPackage(t *testing.T) {
	list := exec.Command("go", "list", "-deps", ".")
	list.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm")
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for path := range strings.FieldsSeq(string(out)) {
		if containsAny(path, "regexp", "yaml", "uap-go") {
			t.Errorf("the wasm build imports %s", path)
		}
	}
}

func BenchmarkUncached(b *testing.B) {
	all := agents(b)
	for i := 0; b.Loop(); i++ {
		describe(all[i%len(all)])
	}
}
