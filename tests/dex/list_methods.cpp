// SPDX-License-Identifier: Apache-2.0
// list_methods ROOT: prints the methods in the jars of a system's root, and what reading them cost.
#include "android/jar_cache.h"
#include "base/file.h"
#include "base/text.h"

#include <ctime>
#include <fcntl.h>
#include <fmt/core.h>
#include <sys/resource.h>

using namespace condroid;

int main(int argc, char** argv) try {
    if (argc != 2)
        throw UsageError("usage: list_methods ROOT", "");
    android::Root root(open_file(argv[1], O_PATH));
    android::JarCache cache;
    const auto timed_read = [&](const char* label) {
        const std::clock_t start = std::clock();
        const auto result = cache.read(
            root, [](const Error& error) { fmt::print(stderr, "{}\n", printable(error.what())); });
        rusage usage{};
        ::getrusage(RUSAGE_SELF, &usage);
        fmt::print(stderr, "{}: {} jars, {} methods, {:.1f} ms of processor time, {} KiB at most\n",
                   label, result.jars_read, result.interfaces->method_count(),
                   1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC,
                   usage.ru_maxrss);
        return result.interfaces;
    };
    const auto interfaces = timed_read("first");
    timed_read("again");
    for (const auto& [descriptor, methods] : interfaces->all())
        for (const auto& [code, name] : methods)
            fmt::print("{} {} {}\n", printable(descriptor), code, name);
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
