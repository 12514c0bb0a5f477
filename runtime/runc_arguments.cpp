// SPDX-License-Identifier: Apache-2.0
#include "runtime/runc_arguments.h"

#include <algorithm>
#include <utility>

namespace condroid::runtime {
namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
}

/// Reads options as runc and crun do: after one dash or two, with the value after = or a blank.
class Words {
public:
    explicit Words(std::span<const std::string> words) : rest_(words) {}

    bool next() {
        if (rest_.empty())
            return false;
        word = rest_.front();
        rest_ = rest_.subspan(1);
        const std::string head = word.substr(0, word.find('='));
        option = head.starts_with('-') ? head.substr(head.starts_with("--") ? 2 : 1) : "";
        return true;
    }

    bool has_value() const { return word.find('=') != std::string::npos; }
    std::string value() {
        if (has_value())
            return word.substr(word.find('=') + 1);
        return next() ? word : "";
    }

    std::string word;
    std::string option; ///< the option's name, if the word is an option

private:
    std::span<const std::string> rest_;
};

/// Reads up to the command. A word after an option that is not known may be that option's value.
bool read_global_options(Words& words, RuncArguments& found) {
    for (bool after_unknown_option = false; words.next();) {
        const bool may_be_value = std::exchange(after_unknown_option, false);
        if (words.option == "log")
            found.log = words.value();
        else if (words.option == "log-format")
            found.log_format = words.value();
        else if (is_among(words.option, {"root", "criu", "cgroup-manager", "log-level"}))
            words.value();
        else if (words.word.starts_with('-'))
            after_unknown_option =
                !words.has_value() && !is_among(words.option, {"debug", "systemd-cgroup"});
        else if (is_among(words.word, {"create", "run", "restore"}))
            return true;
        else if (!may_be_value)
            break;
    }
    return false;
}

} // namespace

// crun also takes the start of an option's name, and a value that is joined to a letter.
RuncArguments RuncArguments::parse(std::span<const std::string> all) {
    RuncArguments found;
    Words words(all);
    found.creates = read_global_options(words, found);
    while (found.creates && words.next() && words.word != "--") {
        const std::string option = words.option;
        if (is_among(option, {"h", "?", "help", "usage"}))
            found.creates = false;
        else if (!option.empty() && std::string_view("bundle").starts_with(option))
            found.bundle = words.value();
        else if (is_among(option, {"f", "conf", "confi", "config"}))
            found.config = words.value();
        else if (words.word.starts_with("-b"))
            found.bundle = words.word.substr(2);
        else if (words.word.starts_with("-f"))
            found.config = words.word.substr(2);
    }
    return found;
}

} // namespace condroid::runtime
