// Command gen compiles the browser and system rules of the pinned uap-go module
// into static tables, and writes them to rules_gen.go in the current directory.
//
// It fails on any construct that package rules cannot match exactly as package
// regexp does, so that a newer uap-go cannot silently give different answers.
package main

import (
	"bytes"
	"cmp"
	"fmt"
	"log"
	"os"

	"github.com/ua-parser/uap-go/uaparser"
	"gopkg.in/yaml.v3"
)

// A definition is a browser or system rule as uap-go states it.
type definition struct {
	pattern, flags string
	family         string
	version        [4]string
}

func main() {
	log.SetFlags(0)
	if err := generate("rules_gen.go"); err != nil {
		log.Fatalf("device/gen: %v", err)
	}
}

func generate(path string) error {
	browserDefs, systemDefs, err := readDefinitions()
	if err != nil {
		return err
	}
	browsers, err := buildTable(browserDefs)
	if err != nil {
		return fmt.Errorf("browser rules: %w", err)
	}
	systems, err := buildTable(systemDefs)
	if err != nil {
		return fmt.Errorf("system rules: %w", err)
	}
	source, err := render(browsers, systems)
	if err != nil {
		return err
	}
	// A tool that is reading the file must not find it half written.
	if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, source) {
		return nil
	}
	return os.WriteFile(path, source, 0o644)
}

// readDefinitions returns uap-go's rules with its default templates filled in.
func readDefinitions() (browsers, systems []definition, err error) {
	var all uaparser.RegexDefinitions
	if err := yaml.Unmarshal(uaparser.DefinitionYaml, &all); err != nil {
		return nil, nil, fmt.Errorf("reading uap-go's rules: %w", err)
	}
	for _, r := range all.UA {
		browsers = append(browsers, definition{r.Expr, r.Flags, cmp.Or(r.FamilyReplacement, "$1"), [4]string{
			cmp.Or(r.V1Replacement, "$2"), cmp.Or(r.V2Replacement, "$3"), cmp.Or(r.V3Replacement, "$4"),
		}})
	}
	for _, r := range all.OS {
		systems = append(systems, definition{r.Expr, r.Flags, cmp.Or(r.OSReplacement, "$1"), [4]string{
			cmp.Or(r.V1Replacement, "$2"), cmp.Or(r.V2Replacement, "$3"), cmp.Or(r.V3Replacement, "$4"),
			cmp.Or(r.V4Replacement, "$5"),
		}})
	}
	return browsers, systems, nil
}
