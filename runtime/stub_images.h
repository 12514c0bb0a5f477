// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string_view>

/// The executables that are mounted in containers. embed_program() in CMakeLists.txt builds them
/// from servicemanager_stub.cpp and idle_stub.c.
namespace condroid {

std::string_view servicemanager_stub_image();
std::string_view idle_stub_image();

} // namespace condroid
