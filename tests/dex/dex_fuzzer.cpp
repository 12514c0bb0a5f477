// SPDX-License-Identifier: Apache-2.0
// Whatever the bytes, the readers of dex files and jars end with an Error or with harmless names.
#include "android/dex.h"
#include "android/jar.h"
#include "base/error.h"

#include <algorithm>
#include <cstdlib>
#include <sys/mman.h>

using namespace condroid;
using namespace condroid::android;

namespace {

void require(bool condition) {
    if (!condition)
        std::abort();
}

// A mutation of a jar rarely keeps its checksum, so dex files are fuzzed on their own too.
Interfaces read_either(std::string_view bytes) {
    if (bytes.starts_with("PK")) {
        Fd file(::memfd_create("jar", 0));
        require(std::cmp_equal(::write(file.get(), bytes.data(), bytes.size()), bytes.size()));
        return Jar(std::move(file)).read();
    }
    Interfaces interfaces;
    read_dex(bytes, interfaces);
    return interfaces;
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer looks for this name.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
    try {
        const Interfaces interfaces = read_either({data, size});
        for (const auto& [descriptor, methods] : interfaces.all()) {
            require(descriptor.size() <= Interfaces::max_name);
            for (const auto& [code, name] : methods)
                require(name.size() <= Interfaces::max_name &&
                        std::all_of(name.begin(), name.end(), is_identifier_character));
        }
    } catch (const Error&) {
        return 0;
    }
    return 0;
}
