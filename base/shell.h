// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <string>
#include <string_view>

namespace condroid {

/// The text as one word of a command that a user may paste into a shell.
std::string shell_word(std::string_view text);

} // namespace condroid
