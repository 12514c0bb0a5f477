// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "hardware/sources/program/source.h"

#include <memory>
#include <termios.h>

namespace condroid::hardware {

/// Opens a named pipe or a character device, or standard input for "-". Without `baud`, a terminal
/// keeps its speed. Throws Error.
std::unique_ptr<Source> open_nmea(const std::string& path, std::optional<speed_t> baud);

} // namespace condroid::hardware
