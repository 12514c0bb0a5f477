# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# Static programs for another machine, built from Debian's packages, which are unpacked into the cache.
# shellcheck source=suites.sh
source "$(dirname "${BASH_SOURCE[0]}")/suites.sh"

# use_architecture ARCH: for the rest of this subshell, apt sees this machine's sources as a bare
# machine of that architecture would. dpkg is not told.
use_architecture() {
    local state=${cache:?}/apt-$1
    mkdir -p "$state"/{lists,archives}/partial
    cat >"$state/apt.conf" <<EOC
APT::Architecture "$1";
APT::Architectures { "$1"; };
Dir::State::Lists "$state/lists";
Dir::State::Status "/dev/null";
Dir::Cache "$state";
APT::Sandbox::User "$(id -un)";
EOC
    export APT_CONFIG=$state/apt.conf
    apt-get update -qq
}

# triplet_of ARCH
triplet_of() {
    case $1 in
    amd64) echo x86_64-linux-gnu ;;
    arm64) echo aarch64-linux-gnu ;;
    armhf) echo arm-linux-gnueabihf ;;
    *) die "there is no static build for $1" "choose amd64 or arm64" ;;
    esac
}

target_libraries=(libbpf-dev libcapstone-dev libelf-dev libevent-dev libminizip-dev libpugixml-dev
    libseccomp-dev libxau-dev libxcb-res0-dev libxcb1-dev libxdmcp-dev zlib1g-dev)

# is_current_toolchain FOLDER: whether it was unpacked for today's list of libraries.
is_current_toolchain() { [[ -f $1/libraries && $(<"$1/libraries") == "${target_libraries[*]}" ]]; }

# The compiler, with its C and C++ libraries, and the other libraries in target/.
fetch_toolchain() {
    local draft=$2.draft triplet
    ! is_current_toolchain "$2" || return 0 # another script was first
    triplet=$(triplet_of "$1")
    echo "Unpacking a toolchain for $1 into $2"
    new_tree "$draft"
    if [[ $1 == "$(dpkg --print-architecture)" ]]; then
        ln -s /usr/bin/"$triplet"-{gcc,g++}-12 "$draft/usr/bin/"
    else
        unpack_packages "$draft" {cpp,gcc,g++}-12-"${triplet//_/-}" \
            {libc6,libc6-dev,linux-libc-dev,libgcc-12-dev,libstdc++-12-dev}-"$1"-cross
        ln -s "/usr/$triplet/bin" "$draft/usr/$triplet/bin"
    fi
    # 32-bit ARM is for test clients, which need only the C and C++ libraries.
    if [[ $1 != armhf ]]; then
        use_architecture "$1"
        mkdir "$draft/target"
        unpack_packages "$draft/target" "${target_libraries[@]}"
        rm "$draft/target/usr/lib/$triplet"/*.so
    fi
    echo "${target_libraries[*]}" >"$draft/libraries"
    rm -rf "$2"
    mv "$draft" "$2"
}

# need_toolchain ARCH: sets $toolchain, and fetches it if need be.
need_toolchain() {
    triplet_of "$1" >/dev/null
    need_packages build static
    toolchain=${cache:?}/toolchain-$1
    is_current_toolchain "$toolchain" || with_apt fetch_toolchain "$1" "$toolchain"
}

# build_static ARCH FOLDER BUILD_TYPE TARGET...: builds targets of static/CMakeLists.txt in FOLDER.
build_static() {
    need_toolchain "$1"
    [[ -e $2/build.ninja ]] ||
        cmake -S "${root:?}/static" -B "$2" -G Ninja --toolchain "$root/static/toolchain.cmake" \
            -DCONDROID_TOOLCHAIN="$toolchain" -DCONDROID_TRIPLET="$(triplet_of "$1")" \
            -DCMAKE_BUILD_TYPE="$3"
    cmake --build "$2" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${@:4}"
}
