// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/protocol.h"
#include "bpf/condroid.h"
#include "policy/binding.h"

#include <map>
#include <optional>
#include <string_view>

namespace condroid {

/// A table with this many shares takes 9 MiB of kernel memory.
inline constexpr std::size_t max_shares = 20000;
inline constexpr std::size_t max_container_name = 64;

/// What created a container or a share, so that `apply` and the hooks each remove only their own.
/// The numbers are stored, so add new values only at the end.
enum class Origin : std::uint8_t { command, run, hook, file };
const char* to_string(Origin origin);

struct Container {
    int id = 0;
    std::string name; ///< may be empty
    Binding binding;
    Origin origin = Origin::command;
    std::string tag; ///< the engine's name for it, such as an OCI container's id
    /// Overrides the release that `manager --containers` reads from the container's build.prop.
    std::optional<binder::Release> release;
};

struct Share {
    std::string pattern;        ///< a service name, or a prefix and `*`
    int to = CONDROID_EVERYONE; ///< the recipient: all, a container or CONDROID_TO_HOST
    int from = CONDROID_HOST;
    Origin origin = Origin::command;

    bool operator==(const Share&) const = default;
};

/// "all", "host" or the id.
std::string describe_recipient(int to);

/// These three throw UsageError with the cause.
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
    /// Like id_of(), but also accepts "host" and "0".
    int id_or_host(std::string_view text) const;
    std::optional<int> first_free_id() const;

    /// Adding a container again with the same binding only gives it the new name and release.
    void add_container(Container container);
    /// Moves a container to other processes and keeps its shares.
    void rebind(int id, Binding binding);
    /// Also removes the shares to and from the container.
    void remove_container(int id);

    /// Replaces a share with the same pattern and `to`.
    void share(Share share);
    /// Removes the pattern's share to `to`. Without `to`, removes every share of the pattern.
    void unshare(const std::string& pattern, std::optional<int> to = std::nullopt);

private:
    const Container& require(int id) const;
    void check_unique(const Container& wanted) const;

    Containers containers_;
    Shares shares_;
};

/// Whether a hook made the container, and it has stopped since.
bool is_left_over(const Container& container);

/// Throws Error if the container has processes, which `action` would turn into the host's.
/// `how_to_force` tells the user how to proceed anyway.
void require_no_processes(const Container& container, std::string_view action,
                          std::string_view how_to_force = "add --force");

} // namespace condroid
