// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "android/root.h"

#include <set>

/// What a system's .rc files say about the services of its init.
namespace condroid::android {

struct InitService {
    std::string name;
    std::string program;
    std::set<std::string> aidl_names;
    /// It also serves HIDL, or its program is given something to run.
    bool has_other_work = false;
    /// init shuts the system down if the process is killed, even for a restart.
    bool reboots_on_failure = false;
};

struct InitScripts {
    std::vector<InitService> services;
    /// The words of every `exec`, `exec_start` and `exec_background`: programs and services' names.
    std::set<std::string> executed;
};

/// Reads the files of the partitions, but not those of the APEXes. Throws Error.
InitScripts read_init_scripts(Root& root);

/// The name of the one service that runs `program`, an open file. Throws Error with the reason if
/// there is no such service, or if init cannot safely restart it.
std::string restartable_service(Root& root, const InitScripts& scripts, const Fd& program);

} // namespace condroid::android
