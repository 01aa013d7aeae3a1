// Package style finds statements that do more than one thing, and lines that are too
// long. docs/architecture.md gives the rules.
package style

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	maxColumns = 130
	tabColumns = 4
)

// CheckTree returns a line for each fault in the Go files under a path.
func CheckTree(root string) ([]string, error) {
	var faults []string
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		found, err := Check(path, string(source))
		faults = append(faults, found...)
		return err
	})
	return faults, err
}

// Check returns a line for each fault in one file.
func Check(name, source string) ([]string, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var faults []string
	for node := range ast.Preorder(file) {
		if fault := checkStatement(node); fault != "" {
			faults = append(faults, fmt.Sprintf("%s:%d: %s", name, files.Position(node.Pos()).Line, fault))
		}
	}
	for i, line := range strings.Split(source, "\n") {
		columns := utf8.RuneCountInString(line) + (tabColumns-1)*strings.Count(line, "\t")
		if columns > maxColumns {
			faults = append(faults, fmt.Sprintf("%s:%d: the line has %d columns; break it at %d", name, i+1, columns, maxColumns))
		}
	}
	return faults, nil
}

func checkStatement(node ast.Node) string {
	const header = "the header does work that its condition does not need; give that a statement of its own"
	switch s := node.(type) {
	case *ast.IfStmt:
		if !serves(s.Init, s.Cond) {
			return header
		}
	case *ast.ForStmt:
		if !serves(s.Init, s.Cond, s.Post) {
			return header
		}
	case *ast.SwitchStmt:
		if !serves(s.Init, switchConditions(s)...) {
			return header
		}
	case *ast.AssignStmt:
		if len(s.Rhs) > 1 && slices.ContainsFunc(s.Rhs, isAppend) {
			return "the assignment appends and sets something else; make it two"
		}
	}
	return ""
}

func switchConditions(s *ast.SwitchStmt) []ast.Node {
	conditions := []ast.Node{s.Tag}
	for _, clause := range s.Body.List {
		for _, value := range clause.(*ast.CaseClause).List {
			conditions = append(conditions, value)
		}
	}
	return conditions
}

// serves reports whether a header's first statement only sets variables for its conditions.
// Of one call's several results the conditions need only use one, as they do with err or ok.
func serves(first ast.Stmt, conditions ...ast.Node) bool {
	if first == nil {
		return true
	}
	assignment, ok := first.(*ast.AssignStmt)
	if !ok || (assignment.Tok != token.DEFINE && assignment.Tok != token.ASSIGN) {
		return false
	}
	used := 0
	for _, target := range assignment.Lhs {
		variable, ok := target.(*ast.Ident)
		if !ok {
			return false
		}
		if slices.ContainsFunc(conditions, func(condition ast.Node) bool { return mentions(condition, variable.Name) }) {
			used++
		}
	}
	return used >= len(assignment.Rhs)
}

func mentions(condition ast.Node, name string) bool {
	if condition == nil {
		return false
	}
	for node := range ast.Preorder(condition) {
		if identifier, ok := node.(*ast.Ident); ok && identifier.Name == name {
			return true
		}
	}
	return false
}

func isAppend(value ast.Expr) bool {
	call, ok := value.(*ast.CallExpr)
	if !ok {
		return false
	}
	function, ok := call.Fun.(*ast.Ident)
	return ok && function.Name == "append"
}
