#!/bin/sh
# Builds gophernotes for today's Go and registers it with Jupyter as "semframe".
# Needs Go, a C compiler, and Linux or macOS. Run it again after upgrading Go or semframe.
# The kernel goes to $JUPYTER_DATA_DIR, or else to Jupyter's folder for this user.
set -eu

project=$(cd "$(dirname "$0")/../.." && pwd)
case $(uname) in
Darwin) default="$HOME/Library/Jupyter" ;;
*) default="${XDG_DATA_HOME:-$HOME/.local/share}/jupyter" ;;
esac
target="${JUPYTER_DATA_DIR:-$default}/kernels/semframe"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
kernel=github.com/gopherdata/gophernotes@v0.7.5

echo "Building $kernel"
cd "$work"
go mod download "$kernel"
cp -R "$(go env GOMODCACHE)/$kernel" source
chmod -R u+w source
cd source

# The released interpreter panics on generics. Its successor wants a map from the JSON
# proxy, a newer x/tools, and Go's old treatment of aliases.
sed -e '/JSON_ /s/string/map[string]interface{}/' -e '/) JSON() /s/string/map[string]interface{}/' x_package.go >patched
mv patched x_package.go
go mod edit -go=1.26 -godebug=gotypesalias=0 \
	-require=golang.org/x/tools@v0.53.0 \
	-require=github.com/cosmos72/gomacro@v0.0.0-20231101204900-3dc08f5f8fea

# A cell's imports are loaded as a plugin, which fails unless every package that both
# sides link has the same version.
shared="golang.org/x/sync golang.org/x/sys golang.org/x/text github.com/rivo/uniseg"
for module in $shared; do
	go mod edit -require="$module@$(go -C "$project" list -m -f '{{.Version}}' "$module")"
done
mkdir -p "$target"
go build -mod=mod -o "$target/gophernotes" .
for module in $shared; do
	ours=$(go -C "$project" list -m "$module")
	theirs=$(go list -mod=mod -m "$module")
	if [ "$ours" != "$theirs" ]; then
		echo "The kernel needs $theirs, but semframe has $ours." >&2
		exit 1
	fi
done

# Importing runs "go get" without versions. Looking in the module cache first keeps
# that to what semframe has fetched, and works offline. The tag noasm leaves out the
# assembly of Parquet's LZ4 codec, which cannot be built into a plugin.
go -C "$project" mod download
cat >"$target/kernel.json" <<JSON
{
  "argv": ["$target/gophernotes", "{connection_file}"],
  "display_name": "Go (semframe)",
  "language": "go",
  "env": {
    "GOPROXY": "file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)",
    "GOFLAGS": "$(go env GOFLAGS) -tags=noasm"
  }
}
JSON
echo "Installed the kernel in $target"
