// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "loader/device_entry.h"
#include "loader/probes.h"

namespace condroid {

/// The entry for the device at `path`: its own, or that of one which it has replaced, or else the
/// first of those from `in_use` on, which the programs ignore until they are counted. Throws Error.
unsigned choose_entry(condroid_state& state, const Programs& programs, const std::string& path,
                      unsigned in_use);

/// Attaching to one entry's manager, in two steps, so that a command can do everything that may
/// fail for all its devices before it changes anything. Destroyed uncommitted, it leaves no trace,
/// except on a manager that the guard had stopped: that runs on, and refuses containers.
class Attachment {
public:
    /// Finds the manager, gives it scratch and probes, and proves that they work. Throws Error.
    Attachment(condroid_state& state, const Programs& programs, unsigned index,
               std::optional<binder::Release> forced);
    Attachment(const Attachment&) = delete;
    Attachment& operator=(const Attachment&) = delete;
    ~Attachment();

    /// Pins the probes, and lets containers' requests through once the entry is counted.
    void commit();
    /// Once the entry is counted, tells a manager that judges its own requests to begin.
    void activate();
    /// Instead of commit(), where a child of this process has called that.
    void keep() { tentative_ = false; }
    /// Throws Error if the manager has ended, since the guard may have missed its successor.
    void require_same_manager() const;

    /// Says so if a forced release is not the one that the probes found; else empty.
    std::string warning() const;

private:
    void adopt_manager();
    void release_manager();
    void prove();
    void undo() noexcept;

    condroid_state& state_;
    const Programs& programs_;
    unsigned index_;
    condroid_device& device_;
    std::optional<binder::Release> forced_;
    std::optional<binder::Dialect> probed_;
    __u32 claims_; ///< as many as there were before we looked for the manager
    bool held_ = false;
    bool tentative_ = false;
    std::optional<Probes> probes_;
};

/// Makes this process, which has just claimed the device, the entry's manager, as one that judges.
void record_own_manager(condroid_state& state, const Programs& programs, unsigned index,
                        binder::Release release);

/// Lets a process go on that the guard has stopped.
void resume_held(int describe, const condroid_opener& claimant);

/// Refuses containers' requests from now on, and waits until the manager has finished with those
/// that it has. False if it does not.
bool detach(condroid_device& device);

} // namespace condroid
