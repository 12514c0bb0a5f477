// SPDX-License-Identifier: Apache-2.0
#include "loader/libbpf_log.h"

#include "base/text.h"

#include <array>
#include <bpf/libbpf.h>
#include <cstdio>
#include <cstdlib>

namespace condroid {
namespace {

std::string first_warning;

int print(libbpf_print_level level, const char* format, va_list arguments) {
    if (level != LIBBPF_WARN)
        return 0;
    if (std::getenv("CONDROID_DEBUG"))
        return std::vfprintf(stderr, format, arguments);
    std::array<char, 200> line{};
    std::vsnprintf(line.data(), line.size(), format, arguments);
    if (first_warning.empty())
        first_warning = split(line.data(), '\n').front();
    return 0;
}

} // namespace

void capture_libbpf_log() {
    first_warning.clear();
    libbpf_set_print(print);
}

Error libbpf_error(std::string_view action, int errno_value) {
    const std::string detail = first_warning.empty() ? "" : " (" + first_warning + ")";
    return {os_error(action, errno_value).what() + detail,
            "run `condroid-bpf doctor`; with CONDROID_DEBUG=1 this command prints the whole log",
            errno_value};
}

} // namespace condroid
