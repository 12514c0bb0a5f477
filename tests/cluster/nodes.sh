# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The nodes: Debian 13 with containerd and a kubelet, and with nothing of the product.
# shellcheck source=../../scripts/lib/kernels.sh
source "$CONDROID_ROOT/scripts/lib/kernels.sh"
need_kernel 6.12

# The nodes' own containerd unpacks the images here, which takes a guest minutes.
import_images() {
    local image containerd
    mount -t proc proc root/proc
    mount --rbind /dev root/dev
    echo 'version = 2
disabled_plugins = ["io.containerd.grpc.v1.cri"]' >root/tmp/import.toml
    chroot root containerd --config /tmp/import.toml >logs/import 2>&1 &
    containerd=$!
    eventually chroot root ctr version
    for image in images/*.tar; do chroot root ctr -n k8s.io images import - <"$image" >>logs/import; done
    kill $containerd
    wait $containerd
    umount --lazy root/proc root/dev
}

# make_disks SYSTEM: the files in node/ are laid over it.
make_disks() {
    local driver
    cp -al "$1" root
    cp -r --remove-destination --no-preserve=ownership "$CONDROID_ROOT/tests/cluster/node/." root
    cp "$(command -v kubelet)" root/usr/local/bin
    cp "$KUBECONFIG" root/etc/kubernetes
    cp -al "$kernel_dir/lib/modules" root/usr/lib
    SYSTEMD_LOG_LEVEL=err chroot root systemctl --quiet enable kubelet.service node-setup.service shell.socket
    SYSTEMD_LOG_LEVEL=err chroot root systemctl --quiet mask systemd-logind getty-static serial-getty@ttyS0 \
        {apt-daily,apt-daily-upgrade,dpkg-db-backup,fstrim}.timer
    import_images
    mkfs.ext4 -q -d root static.disk 6G >/dev/null
    driver=root/usr/lib/modules/$kernel_release/kernel/drivers/android/binder_linux.ko.xz
    rm "$driver"
    xz --check=crc32 -0 <"$kernel_dir/binderfs.ko" >"$driver"
    cp --remove-destination "${CONDROID_CACHE:?}"/containerd-2/usr/bin/* root/usr/bin
    cp --remove-destination "$CONDROID_ROOT/tests/cluster/containerd-2.toml" root/etc/containerd/config.toml
    mkfs.ext4 -q -d root binderfs.disk 6G >/dev/null
    rm -rf --one-file-system root
}

# The initramfs only mounts the disk.
make_node_initramfs() {
    local tree=initramfs.tree
    install -D /bin/busybox "$tree/bin/busybox"
    stage_modules "$kernel_dir" "$kernel_release" "$tree/modules" virtio_pci virtio_blk virtio_net \
        virtio_rng crc32c_generic ext4
    install "$CONDROID_ROOT/tests/cluster/initramfs-init" "$tree/init"
    (cd "$tree" && find . | cpio --quiet -o -H newc) >initramfs
}

# start_node NAME: without -icount, a busy machine makes the guest's own timeouts run out.
start_node() {
    local address=${address_of[$1]:?} port network=user
    add_loopback_address "$address"
    for port in "${shell_port:?}" 9477 10250; do network+=",hostfwd=tcp:$address:$port-$address:$port"; done
    daemon "$1" qemu-system-x86_64 -nodefaults -display none -cpu Nehalem -smp 1 -m 3G \
        -accel tcg,thread=single,tb-size=1024 -icount shift=0,sleep=on -serial stdio -device virtio-rng \
        -kernel "$kernel_dir/boot/vmlinuz-$kernel_release" -initrd initramfs \
        -append "console=ttyS0 loglevel=4 norandmaps no_timer_check cryptomgr.notests systemd.hostname=$1 systemd.setenv=NODE_ADDRESS=$address" \
        -drive "file=$1.disk,format=raw,if=virtio,cache=unsafe" -nic "$network,model=virtio-net-pci"
}
