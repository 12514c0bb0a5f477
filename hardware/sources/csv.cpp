// SPDX-License-Identifier: Apache-2.0
#include "hardware/sources/csv.h"

#include "hardware/feed/values.h"
#include "hardware/sources/words.h"

#include <fmt/core.h>

namespace condroid::hardware {
namespace {

/// This is as many as Excel has.
constexpr std::size_t max_columns = 16'384;

/// Whether a number is like 12,345,678, with an optional sign.
bool is_grouped(std::string_view whole, std::string_view mark) {
    whole.remove_prefix(std::min(whole.find_first_of(digits), whole.size()));
    const std::size_t first = whole.find(mark);
    if (first > 3 || whole.starts_with('0'))
        return false;
    for (whole.remove_prefix(first); !whole.empty(); whole.remove_prefix(mark.size() + 3))
        if (whole.size() < mark.size() + 3 || !whole.starts_with(mark) ||
            !parse_number(whole.substr(mark.size(), 3)))
            return false;
    return true;
}

} // namespace

CsvReader::CsvReader(const TextFile& file, char separator)
    : rest_(file.text), separator_(separator), where_{file.name, 1} {}

std::optional<std::vector<std::string>> CsvReader::next_row() {
    for (std::vector<std::string> cells; !rest_.empty(); cells.clear()) {
        where_.line = line_;
        // A spreadsheet's errors, such as #N/A, are no comments.
        if (!rest_.starts_with("# "))
            for (cells.push_back(next_cell()); rest_.starts_with(separator_);
                 cells.push_back(next_cell())) {
                if (cells.size() == max_columns)
                    throw where_.error(fmt::format("the row has more than {} cells", max_columns),
                                       "remove the columns that are no sensor's");
                rest_.remove_prefix(1);
            }
        take_line(rest_);
        ++line_;
        while (!cells.empty() && cells.back().empty())
            cells.pop_back();
        if (!cells.empty())
            return cells;
    }
    return std::nullopt;
}

std::string CsvReader::next_cell() {
    while (rest_.starts_with(' '))
        rest_.remove_prefix(1);
    std::string cell = rest_.starts_with('"') ? quoted_text() : "";
    for (; !rest_.empty() && rest_[0] != separator_ && rest_[0] != '\n'; rest_.remove_prefix(1))
        cell += rest_[0];
    return std::string(trim(cell));
}

// Two quotes in a row stand for one.
std::string CsvReader::quoted_text() {
    std::string text;
    for (;;) {
        const std::size_t end = rest_.find('"', 1);
        if (end == std::string_view::npos)
            throw where_.error("a quote is not closed", "close it, or remove it");
        text += rest_.substr(1, end - 1);
        rest_.remove_prefix(end + 1);
        if (!rest_.starts_with('"'))
            break;
        text += '"';
    }
    line_ += std::ranges::count(text, '\n');
    return text;
}

std::optional<char> decimal_mark_of(std::string_view cell) {
    const std::size_t last = cell.find_last_of(".,");
    if (last == std::string_view::npos || is_grouped(cell, cell.substr(last, 1)))
        return std::nullopt;
    return cell[last];
}

std::optional<double> parse_cell(std::string_view cell, char decimal_mark) {
    const std::size_t end = std::min(cell.find(decimal_mark), cell.size());
    std::string number(cell.substr(0, end));
    // French locales group with a narrow no-break space, and Swiss ones with a curly apostrophe.
    for (const std::string_view mark : {".", ",", " ", "'", "\u202f", "\u2019"})
        if (number.find(mark) != std::string::npos) {
            if (!is_grouped(number, mark))
                return std::nullopt;
            std::erase_if(number, [&](char byte) { return mark.find(byte) != mark.npos; });
        }
    if (end < cell.size())
        number.append(".").append(cell.substr(end + 1));
    return parse_decimal(number);
}

} // namespace condroid::hardware
