// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/device_entry.h"
#include "loader/probes.h"

namespace condroid {

/// Returns the index of the entry for the device at `path`. That is the device's own entry, or the
/// entry of a device that it has replaced, or else `in_use`. The programs ignore a new entry until
/// `device_count` includes it. Throws Error.
unsigned choose_entry(condroid_state& state, const Programs& programs, const std::string& path,
                      unsigned in_use);

/// Attaches to one entry's manager in two steps, so that a command can do everything that may
/// fail for all its devices before it changes anything. Destroyed uncommitted, it leaves no trace,
/// except on a manager that the guard had stopped: that runs on, and refuses containers.
class Attachment {
public:
    /// Finds the manager, gives it scratch and probes, and tests that they work. Throws Error.
    Attachment(condroid_state& state, const Programs& programs, unsigned index,
               std::optional<binder::Release> forced);
    Attachment(const Attachment&) = delete;
    Attachment& operator=(const Attachment&) = delete;
    ~Attachment();

    /// Pins the probes, and lets containers' requests through once the entry is counted.
    void commit();
    /// Once the entry is counted, tells a manager that applies the policy itself to begin.
    void activate();
    /// Call this instead of commit() if a child process has called that.
    void keep() { tentative_ = false; }
    /// Throws Error if the manager has ended, since the guard may have missed its successor.
    void require_same_manager() const;

    /// Returns a warning if the forced release differs from the detected one, or else nothing.
    std::string warning() const;

private:
    void adopt_manager();
    void release_manager();
    void self_test();
    void undo() noexcept;

    condroid_state& state_;
    const Programs& programs_;
    unsigned index_;
    condroid_device& device_;
    std::optional<binder::Release> forced_;
    std::optional<binder::Dialect> probed_;
    __u32 claims_; ///< the entry's count of claims before the search for the manager
    bool held_ = false;
    bool tentative_ = false;
    std::optional<Probes> probes_;
};

/// Records that this process has claimed the entry's device, and applies the policy itself.
void record_own_manager(condroid_state& state, const Programs& programs, unsigned index,
                        binder::Release release);

/// Resumes a process that the guard has stopped.
void resume_held(int describe, const condroid_opener& claimant);

/// Refuses containers' requests from now on, and waits until the manager has finished with those
/// that it has. Returns false if that takes too long.
bool detach(condroid_device& device);

} // namespace condroid
