// SPDX-License-Identifier: Apache-2.0
#include "container/Container.h"
#include "container/Layers.h"

#include <cerrno>
#include <system_error>
#include <thread>

namespace android {

struct PositionThread::Run {
    PositionWatcher watcher;
    Handler handler;
    std::thread thread;

    void follow() {
        for (int position = 0; position >= 0;) {
            position = watcher.wait();
            if (position != -ECANCELED)
                handler(position);
        }
    }
};

PositionThread::PositionThread() = default;

PositionThread::~PositionThread() {
    stop();
}

int PositionThread::start(Handler handler) {
    if (run_)
        return -EALREADY;
    if (!handler)
        return -EINVAL;
    const int id = getCurrentContainer();
    if (const int status = id < 0 ? id : registerContainer(id); status < 0)
        return status;

    std::unique_ptr<Run> run(new Run{PositionWatcher(id), std::move(handler)});
    const int position = run->watcher.wait();
    if (position < 0)
        return position;
    run->handler(position);
    try {
        run->thread = std::thread(&Run::follow, run.get());
    } catch (const std::system_error& error) {
        return -error.code().value();
    }
    run_ = std::move(run);
    return 0;
}

void PositionThread::stop() {
    if (!run_)
        return;
    run_->watcher.cancel();
    run_->thread.join();
    run_.reset();
}

} // namespace android
