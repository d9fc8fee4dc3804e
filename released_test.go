package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func typesOf(fields *ast.FieldList) (list []string) {
	if fields == nil {
		return nil
	}
	for _, field := range fields.List {
		list = append(list, slices.Repeat([]string{types.ExprString(field.Type)}, max(1, len(field.Names)))...)
	}
	return list
}

// exportedInterfaces lists a file's interfaces, each whole: a method more breaks a caller that passes its own type.
func exportedInterfaces(file *ast.File) (list []string) {
	for node := range ast.Preorder(file) {
		spec, ok := node.(*ast.TypeSpec)
		if !ok || !spec.Name.IsExported() {
			continue
		}
		declared, ok := spec.Type.(*ast.InterfaceType)
		if !ok {
			continue
		}
		var members []string
		for _, member := range declared.Methods.List {
			if f, ok := member.Type.(*ast.FuncType); ok {
				members = append(members, signature(member.Names[0].Name, typesOf(f.Params), f))
			} else {
				members = append(members, types.ExprString(member.Type))
			}
		}
		slices.Sort(members)
		list = append(list, file.Name.Name+"."+spec.Name.Name+" interface { "+strings.Join(members, "; ")+" }")
	}
	return list
}

func signature(name string, params []string, f *ast.FuncType) string {
	return name + "(" + strings.Join(params, ", ") + ") (" + strings.Join(typesOf(f.Results), ", ") + ")"
}

// exportedFunctions lists each way to call the packages' functions, by types alone, and the interfaces that they take.
func exportedFunctions(t *testing.T, root string) (calls []string) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(root, "*/*.go"))
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		calls = append(calls, exportedInterfaces(file)...)
		for _, declaration := range file.Decls {
			f, ok := declaration.(*ast.FuncDecl)
			if !ok {
				continue
			}
			owner := strings.TrimPrefix(strings.Join(typesOf(f.Recv), ""), "*")
			if !f.Name.IsExported() || (owner != "" && !ast.IsExported(owner)) {
				continue
			}
			params := typesOf(f.Type.Params)
			forms := [][]string{params}
			// A variadic parameter also takes no value, or one.
			if last := len(params) - 1; last >= 0 && strings.HasPrefix(params[last], "...") {
				forms = append(forms, params[:last], append(slices.Clone(params[:last]), params[last][len("..."):]))
			}
			name := strings.ReplaceAll(file.Name.Name+"."+owner+"."+f.Name.Name, "..", ".")
			for _, form := range forms {
				calls = append(calls, signature(name, form, f.Type))
			}
		}
	}
	slices.Sort(calls)
	return calls
}

// At a release, RELEASED=. go test -run Released . writes the list anew.
func TestReleasedFunctionsStay(t *testing.T) {
	const list = "testdata/released-functions.txt"
	if root := os.Getenv("RELEASED"); root != "" {
		if err := os.WriteFile(list, []byte(strings.Join(exportedFunctions(t, root), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	released, err := os.ReadFile(list)
	if err != nil {
		t.Fatal(err)
	}
	present := exportedFunctions(t, ".")
	for call := range strings.Lines(string(released)) {
		if !slices.Contains(present, strings.TrimSpace(call)) {
			t.Errorf("no longer there: %s", call)
		}
	}
}
