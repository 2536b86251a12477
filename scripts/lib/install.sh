# shellcheck shell=bash
# Installs what the scripts need, once. Python packages go into .venv/ in the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit
PATH=$PATH:/usr/sbin:$PWD/.venv/uv/bin
export UV_NATIVE_TLS=1  # trust the system's certificates, as pip and apt do
unset PYTHONDONTWRITEBYTECODE  # else each of the many processes compiles all that it imports

# need COMMAND PACKAGE...: install system packages unless the command is already there.
need() {
  command -v "$1" >/dev/null && return
  local command=$1
  shift
  apt_install "$@" || { echo "Please install $command, then run this again." >&2; exit 1; }
}

apt_install() {
  command -v apt-get >/dev/null || return
  local as_root=()
  [[ $EUID == 0 ]] || as_root=(sudo)
  echo "Installing $*" >&2
  "${as_root[@]}" apt-get -qq update &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends "$@" >/dev/null
}

need_uv() {
  command -v uv >/dev/null && return
  need python3 python3
  python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
  python3 -m venv .venv/uv
  .venv/uv/bin/pip install --quiet uv==0.13.15
}

# The card's tools and the second broker, at the versions in package.json.
need_node_modules() {
  need npm nodejs npm
  cmp -s package.json node_modules/.installed && return
  npm install --no-package-lock --no-audit --no-fund --no-update-notifier --ignore-scripts --loglevel error
  cp package.json node_modules/.installed
}

# What builds and runs the emulated board of scripts/lib/board.
need_board() {
  need qemu-system-aarch64 qemu-system-arm
  need dtc device-tree-compiler
  need cpio cpio
  need depmod kmod
  need fakeroot fakeroot
  need mke2fs e2fsprogs
  need xz xz-utils
}

# find_python VERSION SUITE [SPECIFIER]: print the path of that Python. It is the system's, or uv's,
# or else unpacked from that suite of Debian.
find_python() {
  uv python find --system --no-project "${3:-$1}" 2>/dev/null && return
  UV_HTTP_RETRIES=0 uv python install --quiet --no-bin "$1" 2>/dev/null &&
    uv python find --system --no-project "$1" && return
  scripts/lib/debian-python "$1" "$2"
}

any_python() { echo '>=3.11'; }
python311() { find_python 3.11 bookworm; }
python313() { find_python 3.13 trixie; }
python314() { find_python 3.14 testing '>=3.14.2,<3.15'; }

# environment NAME: make .venv/NAME hold its pinned requirements and, for tests, this checkout's bridge.
environment() {
  local name=$1 folder=.venv/$1 pins=requirements/$1.txt python=any_python bridge=(-e .) wanted
  case $name in
    home-assistant) python=python314 ;;
    home-assistant-newest) python=python314 bridge=() ;;
    lowest) python=python311 ;;
    python3.13) python=python313 pins=requirements/bridge.txt ;;
  esac
  wanted=$({ pwd; cat "$pins" pyproject.toml; } | cksum)
  [[ -x $folder/bin/python && $(cat "$folder/.installed" 2>/dev/null) == "$wanted" ]] && return
  echo "Installing the $name environment into $folder" >&2
  need_uv
  [[ -x $folder/bin/python ]] || uv venv --quiet --no-project --clear --python "$($python)" "$folder"
  uv pip install --quiet --python "$folder" --no-deps -r "$pins" "${bridge[@]}"
  echo "$wanted" >"$folder/.installed"
}
