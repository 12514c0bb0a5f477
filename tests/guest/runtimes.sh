# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The hook, under real container runtimes: crun, runc and LXC.
# shellcheck source=lib/names.sh
source "$(dirname "$0")/lib/names.sh"
# shellcheck source=lib/apparmor.sh
source "$(dirname "$0")/lib/apparmor.sh"

program=$(command -v condroid-bpf)
# Not under $work, which a user namespace could not enter.
rootfs=/run/rootfs
known() { condroid-bpf container ls --json; }
ids() { condroid-bpf container ls | awk 'NR > 1 { print $1 }' | xargs; }
has_ids() { [[ $(ids) == "$1" ]]; }

make_rootfs() {
    mkdir -p $rootfs/{usr,proc,sys,dev,opt}
    mkdir -m 777 $rootfs/out
    ln -s usr/bin usr/lib usr/lib64 $rootfs
    cp "$program" $rootfs/opt
    cat >$rootfs/opt/init <<'END'
#!/bin/sh
# Registers `phone` as its very first request, and reports what it can reach.
PATH=/opt:/usr/bin
trap exit TERM
condroid-bpf service echo phone "$1" >/dev/null &
condroid-bpf service wait phone >/dev/null
for name in phone camera gps; do condroid-bpf service call $name 2>/dev/null || echo -; done |
    xargs >"/out/$1"
wait
END
    chmod +x $rootfs/opt/init
}

# oci RUNTIME NAME ANNOTATIONS [JQ FILTER]: starts a container.
oci() {
    mkdir -p "$work/$2"
    jq -n --arg name "$2" --argjson annotations "$3" --arg rootfs $rootfs --arg program "$program" \
        --slurpfile shipped "$CONDROID_ROOT/dist/condroid-bpf.json.in" '{
        ociVersion: "1.0.2", annotations: $annotations, root: {path: $rootfs},
        process: {args: ["/opt/init", $name], env: ["PATH=/usr/bin"], cwd: "/",
                  user: {uid: 0, gid: 0}},
        mounts: [{destination: "/proc", type: "proc", source: "proc"},
                 {destination: "/dev", type: "tmpfs", source: "tmpfs"},
                 {destination: "/usr", source: "/usr", options: ["rbind"]},
                 {destination: "/dev/binder", source: "/dev/binder", options: ["bind"]}],
        hooks: ($shipped[0] | .hook.path = $program | [{key: .stages[], value: [.hook]}]
                | from_entries),
        linux: {cgroupsPath: "/oci/\($name)", namespaces: [{type: "pid"}, {type: "mount"}],
                resources: {devices: [{allow: true, access: "rwm"}]}}} | '"${4:-.}" \
        >"$work/$2/config.json"
    "$1" run --detach --bundle "$work/$2" "$2" </dev/null >"$work/$2.out" 2>&1 ||
        { cat "$work/$2.out" && return 1; }
}

# lxc NAME HOOK_VERSION HOOK_OPTIONS
lxc() {
    mkdir -p "/var/lib/lxc/$1"
    cat >"/var/lib/lxc/$1/config" <<END
lxc.rootfs.path = $rootfs
lxc.net.0.type = none
lxc.mount.auto = proc
lxc.mount.entry = /usr usr none rbind
lxc.mount.entry = /dev/binder dev/binder none bind,create=file
lxc.init.cmd = /opt/init $1
lxc.signal.halt = SIGTERM
lxc.hook.version = $2
lxc.hook.start-host = $program hook $3
lxc.hook.post-stop = $program hook
END
    lxc-start "$1"
}

# expect_reach NAME TEXT: what the container got from phone, camera and gps.
expect_reach() {
    eventually test -s "$rootfs/out/$1"
    expect "$2" cat "$rootfs/out/$1"
}

user_namespace='.linux.namespaces += [{type: "user"}] |
    (.linux.uidMappings, .linux.gidMappings) = [{containerID: 0, hostID: 100000, size: 65536}]'
host_pids='.linux.namespaces = [{type: "mount"}]'

modprobe binder_linux
chmod 666 /dev/binder
busybox syslogd -O "$work/syslog"
make_rootfs
confine_lxc
start condroid-bpf manager
for name in phone camera gps; do start condroid-bpf service echo $name host-$name; done

step "no container starts before the programs are loaded"
expect_status 1 'not loaded' oci runc early '{"condroid.id": "1"}'
mkdir -p /etc/condroid
cat >/etc/condroid/condroid.toml <<'END'
version = 1
hook.allow = ["cam*"]
container = [{ id = 1, name = "work", allow = ["gps"] }, { id = 9 }]
share = [{ names = ["camera"], to = "work" }, { names = ["phone"], from = "work", to = 9 }]
END
condroid-bpf apply >/dev/null 2>&1

step "crun, runc, and a user namespace"
oci crun one '{"condroid.id": "auto", "condroid.name": "work", "condroid.share": "gps"}'
oci runc two '{"condroid.id": "auto", "condroid.share": "camera"}'
oci crun three '{"condroid.id": "30"}' "$user_namespace"
oci runc four '{"condroid.id": "40"}' "$host_pids"
expect_reach one 'one host-camera host-gps'
expect_reach two 'two host-camera -'
expect_reach three 'three - -'
expect_reach four 'four - -'
expect_json '.containers | map([.id, .name, .cgroup]) ==
    [[1, "work", null], [2, null, null], [30, null, null], [40, null, "/sys/fs/cgroup/oci/four"]]' known
expect two runc exec two /opt/condroid-bpf service call phone
expect host-phone service call phone

step "apply leaves them as they are"
expect_match '^nothing to change' condroid-bpf apply
expect host-gps ask work gps

step "what is not allowed does not start, and disturbs nothing"
expect_status 1 "may not ask for 'gps'" oci runc greedy '{"condroid.id": "5", "condroid.share": "gps"}'
expect_status 1 'container 2 is already' oci runc twin '{"condroid.id": "2"}'
expect_status 1 'belongs to container 1' oci runc liar '{"condroid.id": "5", "condroid.name": "work"}'
expect_status 1 'hook' oci crun huge '{"condroid.id": "1024"}'
eventually grep -q "condroid-bpf: hook for oci:huge.*'1024' is out of range" "$work/syslog"
expect_status 1 '' lxc greedy 1 '--share gps'
expect '1 2 30 40' ids
expect_status 1 '' service check phone.c5

step "LXC, with either way of calling hooks"
lxc five 1 '--id 9'
lxc six 0 '--name six --share camera'
expect_reach five 'one - -'
expect_reach six 'six host-camera -'
expect five service call phone.c9
expect '1 2 3 9 30 40' ids

step "a container that joins another's pid namespace is a part of that"
joining_two=".linux.namespaces[0].path = \"/proc/$(runc state two | jq .pid)/ns/pid\" |
    .process.args = [\"sleep\", \"1000\"]"
before=$(known && condroid-bpf shares --json)
for runtime in runc crun; do
    oci $runtime debugger '{"condroid.id": "auto"}' "$joining_two"
    expect two $runtime exec debugger /opt/condroid-bpf service call phone
    expect "$before" sh -c 'condroid-bpf container ls --json && condroid-bpf shares --json'
    $runtime delete --force debugger
done
expect_status 1 "part of that, so it cannot have the id '5'" \
    oci runc debugger '{"condroid.id": "5"}' "$joining_two"
expect "$before" sh -c 'condroid-bpf container ls --json && condroid-bpf shares --json'

step "a stop or a kill removes the container and the shares that it asked for"
lxc-stop five
lxc-stop --kill six
crun kill one TERM
eventually crun delete one
runc delete --force two
runc delete --force four
eventually has_ids 30
expect_json '.shares | map([.name, .origin, .state]) ==
    [["camera", "file", "waiting"], ["phone", "file", "waiting"]]' condroid-bpf shares --json
expect $'camera\ngps\nmanager\nphone\nphone.c30' service list

step "an id is free again even if no hook saw its container end"
crun kill three KILL
is_gone() { [[ $(known) == *'"gone"'* ]]; }
eventually is_gone
oci runc heir '{"condroid.id": "30"}'
expect_reach heir 'heir - -'
crun delete three
expect heir ask 30 phone

step "a container without the annotation is left alone"
oci crun plain '{}' '.process.args = ["sh", "-c", "/opt/condroid-bpf service call phone >/out/plain"]'
expect_reach plain host-phone
expect 30 ids
