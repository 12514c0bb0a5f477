// SPDX-License-Identifier: Apache-2.0
#include "policy/lock.h"

#include "base/error.h"
#include "base/file.h"
#include "base/process.h"
#include "policy/run_paths.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

namespace condroid {
namespace {

thread_local bool held = false;

} // namespace

Lock::Lock() {
    if (held)
        return;
    require_root();
    make_folder(run_paths::folder());
    file_ = open_file(run_paths::lock(), O_RDWR | O_CREAT, 0600);
    while (::flock(file_.get(), LOCK_EX) < 0)
        if (errno != EINTR)
            throw os_error("wait for other commands");
    held = true;
}

Lock::~Lock() {
    if (file_)
        held = false;
}

} // namespace condroid
