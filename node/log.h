// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/error.h"
#include "base/text.h"

#include <cstdio>

/// The pod's log.
namespace condroid::node {

inline void log(std::string_view text) {
    std::fprintf(stderr, "%s\n", printable(text).c_str());
}

inline std::string one_line(const Error& error) {
    return printable(std::string(error.what()) + "; fix: " + error.fix());
}

/// Runs a step, and returns its failure.
template <typename Step>
std::optional<Error> fault_of(Step step) {
    try {
        step();
        return std::nullopt;
    } catch (const Error& error) {
        return error;
    } catch (const std::exception& error) {
        return Error(std::string("unexpected failure: ") + error.what(), "report this as a bug");
    }
}

} // namespace condroid::node
