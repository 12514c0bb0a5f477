# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The manager's unit, with its limits and its hardening, under an instance of systemd for root.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"

export XDG_RUNTIME_DIR=/run/user/0
unit() { systemctl --user "$@" condroid-manager.service; }
main_pid() { unit show --value --property MainPID; }
is_served_by_unit() {
    [[ $(condroid-bpf status --json | jq '.devices[0] | select(.attached) | .manager_pid') == "$(main_pid)" ]]
}

mkdir -p $XDG_RUNTIME_DIR/systemd/user /run/systemd/system /sys/fs/cgroup/systemd
cp "$(command -v condroid-bpf)" "$work/program"
sed "s|@program@|$work/program|" "$CONDROID_ROOT/dist/condroid-manager.service.in" \
    >$XDG_RUNTIME_DIR/systemd/user/condroid-manager.service
sh -c 'echo 0 >/sys/fs/cgroup/systemd/cgroup.procs && exec /lib/systemd/systemd --user' &
eventually systemctl --user show --property Version

step "the unit loads the driver, and reads a container's files"
expect '' unit start
condroid-bpf load >/dev/null
expect_match 'NoNewPrivs:.1.Seccomp:.2' cat "/proc/$(main_pid)/status"
expect_own_names
serve 1 phone one

step "a reload replaces the main process"
for _ in 1 2; do
    before=$(main_pid)
    expect '' unit reload
    eventually test ! -e "/proc/$before"
    expect '' is_served_by_unit
    expect active unit is-active
    expect one ask 1 phone
done

step "so does the package's script, on an upgrade"
mkdir "$work/bin"
# shellcheck disable=SC2016
printf '%s\n' '#!/bin/bash' 'exec /bin/systemctl "${@/#--system/--user}" --user' >"$work/bin/systemctl"
chmod +x "$work/bin/systemctl"
rm -f /usr/sbin/policy-rc.d
postinst() { PATH=$work/bin:$PATH sh "$CONDROID_ROOT/debian/condroid-bpf.postinst" configure "$@"; }
before=$(main_pid)
expect '' postinst
expect "$before" main_pid
expect '' postinst 0.3.0
eventually test ! -e "/proc/$before"
expect '' is_served_by_unit
expect one ask 1 phone

step "a reload that fails leaves the old manager"
mv "$work/program" "$work/moved"
expect_status 1 'failed' unit reload
expect_match 'the old manager goes on' postinst 0.3.0
mv "$work/moved" "$work/program"
expect '' is_served_by_unit
expect one ask 1 phone
expect 0 unit show --value --property NRestarts

step "a successor that crashes is restarted"
kill -KILL "$(main_pid)"
eventually is_served_by_unit
expect 1 unit show --value --property NRestarts
expect_json '.unrecovered == [1]' condroid-bpf status --json
expect '' unit stop
