// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/condroid.h"
#include "policy/binding.h"

#include <map>
#include <optional>
#include <string_view>

namespace condroid {

/// A table of that many takes 9 MiB of kernel memory.
inline constexpr std::size_t max_shares = 20000;
inline constexpr std::size_t max_container_name = 64;

/// What made a container or a share, so that each maker can tidy up its own. Stored: only append.
enum class Origin : std::uint8_t { command, run, hook, file };
const char* to_string(Origin origin);

struct Container {
    int id = 0;
    std::string name; ///< may be empty
    Binding binding;
    Origin origin = Origin::command;
    std::string tag; ///< the maker's own name for it, such as an OCI container's id
    /// For a manager that knows containers, in place of what the container's files say.
    std::optional<binder::Release> release;
};

struct Share {
    std::string pattern;        ///< a service name, or a prefix and `*`
    int to = CONDROID_EVERYONE; ///< or a container, or CONDROID_TO_HOST
    int from = CONDROID_HOST;
    Origin origin = Origin::command;

    bool operator==(const Share&) const = default;
};

/// "all", "host" or the id.
std::string describe_recipient(int to);

/// Each throws UsageError with the cause.
int parse_container_id(std::string_view text);
void check_container_name(std::string_view name);
void check_share_pattern(std::string_view pattern);

/// The containers and the shares. An edit that throws Error has changed nothing.
class Policy {
public:
    using Containers = std::map<int, Container>;
    using Shares = std::map<std::pair<std::string, int>, Share>; ///< by pattern and `to`

    const Containers& containers() const { return containers_; }
    const Shares& shares() const { return shares_; }

    const Container* find(int id) const;
    /// The id of an existing container that is given by name or number.
    int id_of(std::string_view text) const;
    /// The same, but "host" and "0" are accepted too.
    int id_or_host(std::string_view text) const;
    std::optional<int> first_free_id() const;

    /// Adding a container again with the same binding only gives it the new name and release.
    void add_container(Container container);
    /// Moves a container to other processes and keeps its shares.
    void rebind(int id, Binding binding);
    /// Removes the shares to it and from it too.
    void remove_container(int id);

    /// Replaces a share with the same pattern and `to`.
    void share(Share share);
    /// Removes the share for `to`, or with nothing given every share of the pattern.
    void unshare(const std::string& pattern, std::optional<int> to = std::nullopt);

private:
    const Container& require(int id) const;
    void check_unclaimed(const Container& wanted) const;

    Containers containers_;
    Shares shares_;
};

/// Whether a hook made the container, and it has stopped since.
bool is_left_over(const Container& container);

/// Throws Error if the container has processes, which `action` would turn into the host's.
/// `insist` tells the user how to go on all the same.
void require_no_processes(const Container& container, std::string_view action,
                          std::string_view insist = "add --force");

} // namespace condroid
