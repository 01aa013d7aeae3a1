package main

import "fmt"

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of ${enum}."`
}

func (*completionCommand) Help() string {
	return "Load what it prints from your shell's startup file, as with: source <(pitwatch completion bash)\n\n" +
		"Example:\n\n  pitwatch completion bash"
}

// completions have the shell ask pitwatch itself, with the line in COMP_LINE, and fall back on files.
var completions = map[string]string{
	"bash": "complete -o default -C pitwatch pitwatch",
	"zsh": "(( $+functions[compdef] )) || { autoload -U compinit && compinit }\n" +
		"autoload -U bashcompinit && bashcompinit\n" +
		"complete -o default -C pitwatch pitwatch",
	"fish": `complete -c pitwatch -a '(env COMP_LINE=(commandline -cp) pitwatch)'`,
}

func (c *completionCommand) Run(env *environment) error {
	_, err := fmt.Fprintln(env.stdout, completions[c.Shell])
	return err
}
