// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <linux/android/binder.h>

/// ioctl(fd, BINDER_WRITE_READ, io). It has C's linkage so that tests can put another in its place.
extern "C" int condroid_write_read(int fd, binder_write_read* io) noexcept;
