# SPDX-License-Identifier: Apache-2.0
# shellcheck shell=bash
# The AppArmor profiles that a stock Debian loads at boot. Source this after test.sh.

apparmor_profiles=/sys/kernel/security/apparmor/profiles

# load_profiles FILE...: loads files of /etc/apparmor.d, unchanged.
load_profiles() { apparmor_parser --replace --skip-cache "${@/#//etc/apparmor.d/}"; }

# confine_lxc: loads the profiles of lxc-start and of its containers, once. The kernels that are
# built from source have no AppArmor.
confine_lxc() {
    [[ $CONDROID_GUEST != @(binderfs|rust) ]] || return 0
    ! grep -q 'lxc-start (enforce)' $apparmor_profiles || return 0
    load_profiles usr.bin.lxc-start lxc-containers
    expect_match 'lxc-start \(enforce\)' cat $apparmor_profiles
}

# profile_of PID
profile_of() { cat "/proc/$1/attr/apparmor/current"; }
