package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func wasmImports(t *testing.T, pkg string) []string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", pkg)
	list.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm")
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Fields(string(out))
}

func TestImports(t *testing.T) {
	for pkg, forbidden := range map[string][]string{
		// Each of these adds much to the wasm's size or start-up.
		".": {"regexp", "text/template", "database/sql", "gopkg.in/yaml.v3", "github.com/ua-parser/uap-go/uaparser", "golang.org/x/text/language"},
		// Imports point one way: handlers → session ← d1store, and only main knows edge.
		"./session":               {"net/http", "curfew/d1store", "curfew/handlers", "curfew/edge"},
		"./guard":                 {"net/http", "curfew/d1store", "curfew/handlers", "curfew/edge"},
		"./account":               {"net/http", "curfew/d1store", "curfew/handlers", "curfew/edge", "curfew/activity"},
		"./activity":              {"net/http", "curfew/d1store", "curfew/handlers", "curfew/edge"},
		"./mail":                  {"net/http", "curfew/d1store", "curfew/handlers", "curfew/edge", "curfew/account"},
		"./d1store":               {"net/http", "curfew/handlers", "curfew/edge"},
		"./internal/precondition": {"net/http", "curfew/session", "curfew/d1store"},
		"./handlers":              {"curfew/d1store", "curfew/edge"},
	} {
		imports := wasmImports(t, pkg)
		for _, name := range forbidden {
			if slices.Contains(imports, name) {
				t.Errorf("%s imports %s", pkg, name)
			}
		}
	}
}
