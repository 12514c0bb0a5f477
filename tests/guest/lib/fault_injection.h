// SPDX-License-Identifier: Apache-2.0
#pragma once

// Makes opens, reads and allocations fail in one process. The program is linked with --wrap.
#include <atomic>

namespace condroid::test {

/// Lives in memory that the test shares with the process that is to fail.
class FaultInjector {
public:
    /// From now on, the operations of the calling process can fail.
    void adopt_this_process();

    /// Fails the `nth` operation from now, counted from 1. If `lasting`, all later ones fail too.
    void arm(int nth, bool lasting);
    /// Returns whether any operation was made to fail.
    bool disarm();

    bool should_fail();

private:
    std::atomic<int> countdown_ = 0;
    std::atomic<bool> lasting_ = false;
    std::atomic<bool> fired_ = false;
};

} // namespace condroid::test
