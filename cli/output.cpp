// SPDX-License-Identifier: Apache-2.0
#include "cli/output.h"

#include "base/text.h"
#include "bpf/condroid.h"
#include "policy/containers_json.h"

#include <algorithm>
#include <cstdio>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace condroid::cli {

void print_now(std::string_view text) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0)
        throw output_error(errno);
}

void print_log(std::string_view text) {
    try {
        print_now(text);
    } catch (const Error& error) {
        std::clearerr(stdout);
        print_note(error.what());
    }
}

void print_json(const Json& value) {
    print_now(value.dump(-1, ' ', true, Json::error_handler_t::replace) + '\n');
}

void print_table(const Row& heading, const std::vector<Row>& rows) {
    std::vector<Row> lines{heading};
    lines.insert(lines.end(), rows.begin(), rows.end());

    std::vector<std::size_t> widths(heading.size());
    for (Row& line : lines) {
        for (std::size_t column = 0; column < line.size(); ++column) {
            line[column] = printable(line[column]);
            widths.at(column) = std::max(widths.at(column), line[column].size());
        }
    }
    std::string table;
    for (const Row& line : lines) {
        std::string text;
        for (std::size_t column = 0; column < line.size(); ++column)
            text += fmt::format("{:{}}  ", line[column], widths[column]);
        text.erase(text.find_last_not_of(' ') + 1);
        table += text + '\n';
    }
    print_now(table);
}

Json recipient_json(int to) {
    return to == CONDROID_EVERYONE ? Json() : Json(to == CONDROID_TO_HOST ? CONDROID_HOST : to);
}

Json relay_json(const Share& share) {
    nlohmann::json options;
    if (share.relay)
        store_relay_options(*share.relay, options);
    return options;
}

Error output_error(int errno_value) {
    return os_error("write the output", errno_value, "check where standard output goes");
}

void print_error(const Error& error) {
    print_note(error.what());
    std::fprintf(stderr, "  fix: %s\n", printable(error.fix()).c_str());
}

// This avoids fmt, which throws if it cannot write, since there would be nowhere to report that.
void print_note(std::string_view text) {
    std::fprintf(stderr, "condroid-bpf: %s\n", printable(text).c_str());
}

} // namespace condroid::cli
