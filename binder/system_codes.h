// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <cstdint>

/// The transaction codes that every libbinder object answers, other than PING and INTERFACE.
namespace condroid::binder {

inline constexpr std::uint32_t dump_code = 0x5f444d50;
inline constexpr std::uint32_t shell_command_code = 0x5f434d44;
inline constexpr std::uint32_t sysprops_code = 0x5f535052;
inline constexpr std::uint32_t extension_code = 0x5f455854;
inline constexpr std::uint32_t debug_pid_code = 0x5f504944;

} // namespace condroid::binder
