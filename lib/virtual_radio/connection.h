// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>

namespace gr::gabor
{

/// What goes before the samples of a message. python/gabor/virtual/messages.py is the
/// other end.
struct message_head {
    // NOLINTNEXTLINE(performance-enum-size): as wide as the field that holds them
    enum flag : uint16_t {
        timed = 1,
        ends_burst = 2,
        stop = 4,              ///< the stream was deactivated
        after_empty_start = 8, ///< of the first send after one that had no samples
        overflow = 16,
        late = 32,
        underrun = 64,
        sequence_error = 128,
    };
    int64_t time_ns = 0;
    uint32_t flags = 0;
    uint32_t count = 0; ///< samples of each channel, which follow each other
};

/// One socket to the air. It keeps the bounds of messages.
class connection
{
public:
    static constexpr size_t longest_message = sizeof(message_head) + 65536;

    /// The greeting says what the socket is for. Throws if the air is not there, or
    /// refuses it.
    connection(const std::string& path, const std::string& greeting);
    ~connection();
    connection(const connection&) = delete;
    connection& operator=(const connection&) = delete;

    /// One line there and one back. Throws the air's error. Any thread may call it.
    std::string ask(const std::string& request);

    /// False if there was no room in time. Once the air has ended, messages go nowhere.
    bool send(const message_head& head, const void* data, size_t bytes, long timeout_us);
    /// The size of the message, unless none came in time.
    std::optional<size_t> receive(void* buffer, size_t bytes, long timeout_us);

    std::string welcome; ///< the answer to the greeting

private:
    bool wait_for(short event, long timeout_us) const;
    void note_end();

    int d_socket;
    std::mutex d_asking;
    std::once_flag d_has_ended;
};

} // namespace gr::gabor
