// This file is laid over cmd/pitwatch of each version. The program then prints what
// it declares, a fact to a line, and ends. It must compile with every release.

package main

import (
	"cmp"
	"encoding"
	"fmt"
	"os"
	"reflect"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/pitwatch/pitwatch/config"
	"github.com/pitwatch/pitwatch/monitor"
)

// probeOptions supply what the flags' tags refer to.
var probeOptions = []kong.Option{kong.Name("pitwatch"), kong.Vars{"version": ""}}

func init() {
	probeCommand(kong.Must(&commands{}, probeOptions...).Model.Node)
	probeFields("key ", "toml", reflect.TypeFor[config.Config]())
	records := []monitor.Record{
		&monitor.BarRecord{}, &monitor.PITRecord{}, &monitor.ForecastRecord{}, &monitor.DayRecord{}, &monitor.AlertRecord{},
	}
	for _, record := range records {
		probeFields(fmt.Sprintf("field %T", record), "json", reflect.TypeOf(record))
	}
	for _, kind := range monitor.Kinds() {
		fmt.Println("model", kind.Name, "exists")
		keys := map[string][]string{
			"horizon":      kind.Horizons,
			"distribution": kind.Distributions,
			"mean":         kind.Means,
			"parameter":    kind.Params,
		}
		for key, choices := range keys {
			for _, choice := range choices {
				fmt.Println("model", kind.Name, "takes", key, choice)
			}
		}
	}
	os.Exit(0)
}

func probeCommand(command *kong.Node) {
	name := command.FullPath()
	fmt.Println("command", name, "exists")
	for i, argument := range command.Positional {
		fmt.Println("command", name, "argument", i+1, "is", probeType(argument.Target.Type()))
	}
	for _, group := range command.AllFlags(false) {
		for _, flag := range group {
			probeFlag("flag "+name+" --"+flag.Name, flag)
		}
	}
	for _, child := range command.Children {
		probeCommand(child)
	}
}

func probeFlag(name string, flag *kong.Flag) {
	fmt.Printf("%s is %s, by default %q\n", name, probeType(flag.Target.Type()), flag.Default)
	if !flag.Required {
		fmt.Println(name, "is optional")
	}
	if flag.IsSlice() {
		fmt.Printf("%s is split at %q\n", name, flag.Tag.Sep)
	}
	if flag.Short != 0 {
		fmt.Printf("%s is also -%c\n", name, flag.Short)
	}
	for _, variable := range flag.Envs {
		fmt.Println(name, "reads", variable)
	}
	if flag.Enum != "" {
		for _, choice := range flag.EnumSlice() {
			fmt.Println(name, "takes", choice)
		}
	}
}

// probeFields walks the fields that an encoding sees, under the names that it gives them.
func probeFields(path, tag string, t reflect.Type) {
	switch t.Kind() {
	case reflect.Pointer:
		probeFields(path, tag, t.Elem())
	case reflect.Slice, reflect.Map:
		probeFields(path+"[]", tag, t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get(tag), ",")
			if field.Anonymous && name == "" {
				probeFields(path, tag, field.Type)
			} else if field.IsExported() && name != "-" {
				name = path + "." + cmp.Or(name, field.Name)
				fmt.Println(name, "is", probeType(field.Type))
				probeFields(name, tag, field.Type)
			}
		}
	}
}

// probeType names a type as a user meets it, so that renaming it in Go changes nothing.
func probeType(t reflect.Type) string {
	switch {
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return "string"
	case t.Kind() == reflect.Pointer:
		return probeType(t.Elem())
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Map:
		return t.Kind().String() + " of " + probeType(t.Elem())
	}
	return t.Kind().String()
}
