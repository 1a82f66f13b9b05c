#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=firmware/tools.sh
source "$(dirname "$0")/tools.sh"

usage() {
    cat <<'USAGE'
Builds the release image and runs it in QEMU until interrupted, with its link on a unix socket.
The board's log goes to SOCKET.defmt.

Usage: firmware/emulate.sh SOCKET

Example:
  firmware/emulate.sh /tmp/board.sock &
  interbed board info --port unix:/tmp/board.sock
USAGE
}

case ${1:-} in -h | --help) usage && exit ;; esac
[[ $# == 1 && $1 != -* ]] || { usage >&2 && exit 2; }
socket=$1
[[ ! -e $socket || -S $socket ]] || die "$socket exists and is not a socket"

cortex_cargo build --bin interbed-stm32f405
find_qemu
echo "the board is on unix:$socket; its image is $IMAGE" >&2
# QEMU's options escape a comma by doubling it.
path=${socket//,/,,}
exec "$QEMU" "${QEMU_BOARD[@]}" -kernel "$IMAGE" \
    -chardev "socket,id=link,path=$path,server=on,wait=off" -serial chardev:link \
    -chardev "file,id=log,path=$path.defmt" -serial chardev:log
