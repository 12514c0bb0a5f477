// SPDX-License-Identifier: Apache-2.0
#include "runtime/servicemanager_image.h"

asm(".pushsection .rodata\n"
    "condroid_stub_start:\n"
    ".incbin \"servicemanager_stub\"\n"
    "condroid_stub_end:\n"
    ".popsection");

extern "C" {
[[gnu::visibility("hidden")]] extern const char condroid_stub_start[], condroid_stub_end[];
}

namespace condroid::runtime {

std::string_view servicemanager_image() {
    return {condroid_stub_start, condroid_stub_end};
}

} // namespace condroid::runtime
