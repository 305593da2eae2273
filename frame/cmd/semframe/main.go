// Command semframe runs on files the operators that a language model evaluates.
//
//	semframe join suppliers.xlsx catalogue.csv "both describe the same product" -o matched.xlsx
//
// "semframe help" lists the commands. Rows go to standard output, and progress and the report to
// standard error. It exits with 0 if the result is complete, 3 if it was written but is not,
// 1 if it failed and 2 for a mistake in the command line.
package main

//go:generate go test -run TestTheReferenceIsCurrent -update

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/urfave/cli/v3"
)

const (
	exitComplete   = 0
	exitFailed     = 1
	exitUsage      = 2
	exitIncomplete = 3
)

// streams are the program's standard input, output and error.
type streams struct {
	in       io.Reader
	out, err io.Writer
}

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// incompleteError is why a result that was written is not whole.
type incompleteError struct{ error }

func exitCode(err error) int {
	switch {
	case err == nil:
		return exitComplete
	case errors.As(err, new(usageError)):
		return exitUsage
	case errors.As(err, new(incompleteError)):
		return exitIncomplete
	}
	return exitFailed
}

func main() {
	// A reader that leaves early, such as head, must not end the program before its other files are written.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(run(context.Background(), os.Args[1:], streams{os.Stdin, os.Stdout, os.Stderr}))
}

// interruptible makes Ctrl-C end the context, and a second one the program.
func interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

func run(ctx context.Context, args []string, std streams) int {
	root := &cli.Command{
		Name: "semframe", Writer: std.out, ErrWriter: std.err, HideHelpCommand: true, EnableShellCompletion: true,
		Description: mainHelp(), CustomRootCommandHelpTemplate: asDescribed,
		Flags: []cli.Flag{&cli.BoolFlag{Name: "version", Local: true}},
		OnUsageError: func(_ context.Context, _ *cli.Command, err error, _ bool) error {
			return usagef("semframe: %w; flags come after the command, which semframe help lists", err)
		},
		ExitErrHandler: func(context.Context, *cli.Command, error) {},
		ShellComplete: func(_ context.Context, root *cli.Command) {
			for _, c := range root.VisibleCommands() {
				fmt.Fprintf(std.out, "%s:%s\n", c.Name, c.Usage)
			}
		},
		Action: overview,
	}
	for _, c := range commands() {
		root.Commands = append(root.Commands, newJob(c, args, std).cliCommand())
	}
	err := root.Run(ctx, append([]string{root.Name}, args...))
	if err != nil {
		fmt.Fprintln(std.err, err)
	}
	return exitCode(err)
}

// overview is what the program does if its first argument is no command.
func overview(_ context.Context, root *cli.Command) (err error) {
	name := root.Args().First()
	asked := name == "help"
	if asked {
		name = root.Args().Get(1)
	}
	switch c, known := commandNamed(name); {
	case root.Bool("version"):
		_, err = fmt.Fprintln(root.Writer, "semframe", version())
	case known:
		_, err = io.WriteString(root.Writer, newJob(c, nil, streams{}).help(false))
	case name != "" && name != "help":
		err = usagef("semframe: there is no command %q; the nearest is %s, and semframe help lists all", name, cli.SuggestCommand(root.VisibleCommands(), name))
	case asked:
		_, err = io.WriteString(root.Writer, mainHelp())
	default:
		err = usagef("%s", mainHelp())
	}
	return err
}

// release is set by the linker in the archives.
var release string

// version is otherwise that of the module, which Go takes from the tag or the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && release == "" {
		return info.Main.Version
	}
	return release
}
