// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string_view>

namespace condroid::runtime {

/// The executable that is built from servicemanager_stub.cpp. It is part of each of our programs,
/// so that no installation can lack it or have another version of it.
std::string_view servicemanager_image();

} // namespace condroid::runtime
