package local

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

const engineBuild = "b11146"

// engineArchive returns the official build for this platform, if there is one.
func engineArchive() (file, bool) {
	f, ok := map[string]file{
		"linux/amd64":   {name: "ubuntu-x64.tar.gz", sha256: "c150306eb16b5ab696f76a8bdf810c35fd98a24e82158742e6fa28f420ff8410"},
		"linux/arm64":   {name: "ubuntu-arm64.tar.gz", sha256: "4aeda6fe68831547e49b7fa87607383ca5352b3d72ca5f70d52ed265f58c131f"},
		"darwin/arm64":  {name: "macos-arm64.tar.gz", sha256: "1ad3f9eff80edb9dbef4259ad564d1720612ef7eea48fa4afed0e54f5f3d5711"},
		"darwin/amd64":  {name: "macos-x64.tar.gz", sha256: "305f0e3a17d2c01eb205cd0a62128357f1ec3b55329cb084d94e5ec0115d7a3b"},
		"windows/amd64": {name: "win-cpu-x64.zip", sha256: "14cf1303ca9ac3abd94816850532f9f9a69ac66fbaca3776fc6f9061c2fac1d1"},
	}[runtime.GOOS+"/"+runtime.GOARCH]
	f.name = "llama-" + engineBuild + "-bin-" + f.name
	return f, ok
}

// engine returns the path of a llama-server, fetching one if need be.
func (s *setup) engine(ctx context.Context, named string) (string, error) {
	if named != "" {
		path, err := exec.LookPath(named)
		if err != nil {
			return "", err
		}
		// One that fails in another way may be a wrapper, so it is left to fail when started.
		if err := checkEngine(ctx, path); errors.Is(err, errOldEngine) {
			return "", fmt.Errorf("%s: %w", path, err)
		}
		return path, nil
	}
	if path, err := exec.LookPath("llama-server"); err == nil {
		unfit := checkEngine(ctx, path)
		if unfit == nil || ctx.Err() != nil {
			return path, context.Cause(ctx)
		}
		s.say("Passing over %s: %v", path, unfit)
	}
	sources := []struct {
		name    string
		install func(ctx context.Context, dir string) error
	}{{"llama-" + engineBuild, s.installOfficial}, {"llama-conda", s.installConda}}
	// A marker file holds the program's path, and is written only once that runs.
	marker := func(name string) string { return filepath.Join(s.dir, name+".ready") }
	installed := func(name string) (string, bool) {
		path, err := os.ReadFile(marker(name))
		return filepath.Join(s.dir, string(path)), err == nil && exists(filepath.Join(s.dir, string(path)))
	}
	for _, source := range sources {
		if path, ok := installed(source.name); ok {
			return path, nil
		}
	}
	var failures error
	for _, source := range sources {
		err := s.exclusively(ctx, marker(source.name), func() error {
			if _, ok := installed(source.name); ok {
				return nil
			}
			return s.install(ctx, filepath.Join(s.dir, source.name), marker(source.name), source.install)
		})
		if path, ok := installed(source.name); ok {
			return path, nil
		}
		if failures = errors.Join(failures, err); ctx.Err() != nil {
			break
		}
		s.say("Could not install %s: %v", source.name, err)
	}
	return "", fmt.Errorf("install llama.cpp and put llama-server on the PATH; %w", failures)
}

var (
	errOldEngine = errors.New("it is too old")
	flagPattern  = regexp.MustCompile(`--[a-z][\w-]*`)
)

// checkEngine fails unless a llama-server runs and takes the flags that it will be given.
func checkEngine(ctx context.Context, path string) error {
	const patience = 30 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	run := func(flags ...string) ([]byte, error) {
		cmd := exec.CommandContext(ctx, path, flags...)
		cmd.Env, cmd.WaitDelay = engineEnvironment(), time.Second
		return cmd.CombinedOutput()
	}
	help, err := run("--help")
	if known := flagPattern.FindAllString(string(help), -1); err == nil && len(known) > 0 {
		for _, flag := range append(fixedFlags(), "--cache-ram") {
			if strings.HasPrefix(flag, "--") && !slices.Contains(known, flag) {
				return fmt.Errorf("%w: it does not know %s", errOldEngine, flag)
			}
		}
		return nil
	}
	output, err := run(append(fixedFlags(), "--cache-ram", "0", "--version")...)
	switch {
	case err == nil:
		return nil
	case strings.Contains(string(output), "invalid argument"), strings.Contains(string(output), "unknown argument"):
		return fmt.Errorf("%w: %s", errOldEngine, lastLines(output))
	}
	return fmt.Errorf("it does not run: %w: %s", err, lastLines(output))
}

func (s *setup) install(ctx context.Context, dir, marker string, fetch func(context.Context, string) error) error {
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	if err := fetch(ctx, dir); err != nil {
		return err
	}
	var program string
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && strings.TrimSuffix(entry.Name(), ".exe") == "llama-server" {
			program = path
			return fs.SkipAll
		}
		return err
	})
	if err != nil || program == "" {
		return errors.Join(errors.New("it holds no llama-server"), err)
	}
	if output, err := exec.CommandContext(ctx, program, "--version").CombinedOutput(); err != nil {
		return fmt.Errorf("it does not run (on Linux it needs glibc 2.34, libgomp1 and OpenSSL 3): %w: %s", err, lastLines(output))
	}
	relative, err := filepath.Rel(s.dir, program)
	if err != nil {
		return err
	}
	return os.WriteFile(marker, []byte(relative), 0o600)
}

func (s *setup) installOfficial(ctx context.Context, dir string) error {
	archive, ok := engineArchive()
	if !ok {
		return fmt.Errorf("there is no official build for %s/%s", runtime.GOOS, runtime.GOARCH)
	}
	path := filepath.Join(s.dir, archive.name)
	if err := s.download(ctx, s.releases+"/"+engineBuild+"/"+archive.name, archive, path); err != nil {
		return err
	}
	return errors.Join(unpack(path, dir), os.Remove(path))
}

func (s *setup) installConda(ctx context.Context, dir string) error {
	for _, name := range []string{"micromamba", "mamba", "conda"} {
		client, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		s.say("Installing llama.cpp from conda-forge with %s (about 200 MB) to %s", name, dir)
		create := exec.CommandContext(ctx, client, "create", "-y", "-q", "-p", dir, "--override-channels", "-c", "conda-forge", "llama.cpp=*=cpu*")
		if output, err := create.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", name, err, lastLines(output))
		}
		return nil
	}
	return errors.New("no micromamba, mamba or conda is on the PATH")
}
