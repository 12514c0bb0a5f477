# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# A host and an image of Android's shape, for tests of container engines.
# shellcheck source=../guest/lib/names.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/lib/names.sh"
# shellcheck source=../guest/lib/apparmor.sh
source "$(dirname "${BASH_SOURCE[0]}")/../guest/lib/apparmor.sh"
# shellcheck source=image.sh
source "$(dirname "${BASH_SOURCE[0]}")/image.sh"

export here=$CONDROID_ROOT/tests/runtime
# Not under $work, which a user namespace could not enter.
image=/run/image data=/run/data

ids() { condroid-bpf container ls | awk 'NR > 1 { print $1 }' | xargs; }
has_ids() {
    local found
    found=$(ids) && [[ $found == "$1" ]]
}
leases() { find /run/condroid -path '*/loans/*' -prune -print && grep /loans/ /proc/mounts; }
is_tidy() {
    local names
    has_ids '' && names=$(service list) && [[ -z $(leases) && $names != *.c[0-9]* ]]
}
# Without the top folder's time, since LXC itself makes and removes a file there.
fingerprint() { find "$1" -mindepth 1 -printf '%P %y %s %T@\n' | sort; }

# use_packages TREE: lays packages that were unpacked by need_tree over the guest's own, and loads
# the AppArmor profiles that they have for runtimes. An engine loads those of its containers itself.
use_packages() {
    local folder profile
    [[ -e $1/usr/sbin/apparmor_parser ]] || fail "$1 lacks AppArmor; delete it to unpack it again"
    for folder in etc usr; do
        mkdir -p /run/layers/$folder/{upper,work}
        mount -t overlay -o "lowerdir=$1/$folder:/$folder" \
            -o upperdir=/run/layers/$folder/upper,workdir=/run/layers/$folder/work packages /$folder
    done
    mount --bind "$CONDROID_KERNEL/lib/modules/$(uname -r)" "/lib/modules/$(uname -r)"
    # An engine's storage is an overlay too, which cannot write to another.
    for folder in containerd containers docker waydroid; do
        mkdir -p /var/lib/$folder
        mount -t tmpfs storage /var/lib/$folder
    done
    hash -r
    for profile in crun podman runc; do
        [[ ! -e /etc/apparmor.d/$profile ]] || load_profiles $profile
    done
}

# Engines give a runtime a PATH of their own.
install_programs() {
    install "$CONDROID_BUILD"/bin/condroid-{bpf,runtime} /usr/local/bin
    export PATH=/usr/local/bin:$PATH
}

# installed FILE: a file of dist/ as it would be installed.
installed() { sed 's|@runtime@|/usr/local/bin/condroid-runtime|' "$CONDROID_ROOT/dist/$1.in"; }

# advice_for ENGINE: the lines that `doctor` says to add to its configuration.
advice_for() {
    { condroid-bpf doctor --json || true; } |
        jq -er --arg engine "$1" '.checks[] | select(.check == $engine) | .fix' | tail -n +2
}

make_image() {
    write_android_root $image /usr/local/bin/condroid-bpf
    mkdir -m 777 $data
}

# load_driver SPARES [MORE DEVICES]: with binderfs, the manager makes the usual devices.
load_driver() {
    local more=${2:-} name
    if has_binderfs; then
        for name in ${more//,/ }; do condroid-bpf setup --device "/dev/$name" >/dev/null; done
    else
        modprobe binder_linux "devices=binder,hwbinder,vndbinder,$(seq -s, -f binder-spare%g "$1")${2:+,$2}"
    fi
    mkdir -p /etc/condroid
    printf 'version = 1\nhook.allow = "gps"\n[[share]]\nnames = "camera"\n' \
        >/etc/condroid/condroid.toml
}

offer_host_services() {
    local name
    for name in phone camera gps; do start condroid-bpf service echo $name host-$name; done
}

# Sets $manager. The host's hwbinder has a manager too, so a container cannot use it unnoticed.
start_host() {
    start condroid-bpf manager --containers
    export manager=$started
    start condroid-bpf manager --device /dev/hwbinder
    condroid-bpf apply >/dev/null 2>&1
    offer_host_services
}

# expect_android NAME [GPS]: that container has come up, with what is its own and what is shared.
expect_android() {
    eventually test -s "$data/$1"
    expect "$1 host-camera ${2:--} $1-light ready=true 666 cgroup=/" cat "$data/$1"
    rm "$data/$1"
}

# bundle NAME [JQ FILTER]: no device is allowed, and there is no cgroup namespace.
bundle() {
    mkdir -p "/run/bundles/$1"
    jq -n --arg name "$1" --arg image $image --arg data $data '{
        ociVersion: "1.0.2", root: {path: $image},
        process: {args: ["/init", $name], env: ["PATH=/bin"], cwd: "/", user: {uid: 0, gid: 0},
                  capabilities: (["CAP_SETUID", "CAP_SETGID", "CAP_SYS_ADMIN"] |
                                 {bounding: ., effective: ., permitted: .})},
        mounts: [{destination: "/proc", type: "proc", source: "proc"},
                 {destination: "/dev", type: "tmpfs", source: "tmpfs"},
                 {destination: "/data", source: $data, options: ["bind"]}],
        linux: {cgroupsPath: "/oci/\($name)", namespaces: [{type: "pid"}, {type: "mount"}],
                resources: {devices: [{allow: false, access: "rwm"}]}}} | '"${2:-.}" \
        >"/run/bundles/$1/config.json"
}

# launch NAME
launch() {
    condroid-runtime run --detach --bundle "/run/bundles/$1" "$1" </dev/null >"$work/$1.out" 2>&1 ||
        { cat "$work/$1.out" && return 1; }
}
oci() { bundle "$@" && launch "$1"; }

# lxc NAME HOOK_OPTIONS [LINE]...
lxc() {
    mkdir -p "/var/lib/lxc/$1"
    printf '%s\n' "lxc.rootfs.path = $image" 'lxc.net.0.type = none' 'lxc.mount.auto = proc' \
        "lxc.mount.entry = $data data none bind" \
        "lxc.init.cmd = /init $1" "lxc.hook.start-host = /usr/local/bin/condroid-bpf hook $2" \
        'lxc.hook.post-stop = /usr/local/bin/condroid-bpf hook' "${@:3}" >"/var/lib/lxc/$1/config"
    start_lxc "$1"
}

# start_lxc NAME: if it fails, this prints what the hook has said.
start_lxc() {
    confine_lxc
    rm -f "$work/lxc.log"
    lxc-start "$1" -l debug -o "$work/lxc.log" 2>/dev/null ||
        { sed -n 's/.*produced output: //p; /^  fix: /p; / ERROR /p' "$work/lxc.log" && return 1; }
}

# Sets $dockerd.
start_docker() {
    rm -f /run/docker.pid
    dockerd --bridge none --iptables=false --ip6tables=false --pidfile /run/docker.pid \
        >>"$work/dockerd.log" 2>&1 &
    export dockerd=$!
    until docker info >/dev/null 2>&1; do
        kill -0 $dockerd || fail "dockerd has ended: $(tail "$work/dockerd.log")"
        sleep 2
    done
}

# A guest has no systemd.
configure_podman() {
    mkdir -p /etc/containers/containers.conf.d
    printf '%s\n' '[engine]' 'cgroup_manager = "cgroupfs"' 'events_logger = "none"' \
        >/etc/containers/containers.conf
    # As the package has it.
    installed podman.conf >"$work/podman.conf"
    ln -s "$work/podman.conf" /etc/containers/containers.conf.d/50-condroid.conf
}
