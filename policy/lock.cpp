// SPDX-License-Identifier: Apache-2.0
#include "policy/lock.h"

#include "base/error.h"
#include "base/file.h"
#include "base/process.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

namespace condroid {
namespace {

thread_local bool held = false;

} // namespace

// It must not matter whether /run is writable. Otherwise two commands could use different locks.
std::string run_folder() {
    return ::access("/run", F_OK) < 0 && errno == ENOENT ? "/dev/condroid" : "/run/condroid";
}

Lock::Lock() {
    if (held)
        return;
    require_root();
    const std::string folder = run_folder();
    make_folder(folder);
    file_ = open_file(folder + "/lock", O_RDWR | O_CREAT, 0600);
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
