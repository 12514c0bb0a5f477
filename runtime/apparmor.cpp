// SPDX-License-Identifier: Apache-2.0
#include "runtime/apparmor.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"

namespace condroid::runtime {

void leave_apparmor_profile() {
    // The file is absent from a kernel without AppArmor, and gives EINVAL if that is switched off.
    const std::string label_file = "/proc/thread-self/attr/apparmor/current";
    const auto label = try_read_file(label_file, {EINVAL});
    if (!label || trim(*label) == "unconfined")
        return;
    try {
        write_file(label_file, "changeprofile unconfined");
    } catch (const Error& error) {
        if (error.errno_value() != EACCES)
            throw;
    }
}

} // namespace condroid::runtime
