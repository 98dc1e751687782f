// SPDX-License-Identifier: GPL-3.0-or-later
#include "connection.h"

#include <SoapySDR/Logger.hpp>

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <stdexcept>
#include <thread>

namespace gr::gabor
{

namespace
{

constexpr long answer_timeout_us = 30'000'000;
constexpr const char* ended = "the virtual air has ended";

} // namespace

connection::connection(const std::string& path, const std::string& greeting)
    : d_socket(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0))
{
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    try {
        if (connect(d_socket, reinterpret_cast<const sockaddr*>(&address),
                    sizeof address) != 0)
            throw std::runtime_error("no virtual air listens at " + path);
        welcome = ask(greeting);
    } catch (const std::runtime_error&) {
        close(d_socket);
        throw;
    }
}

connection::~connection() { close(d_socket); }

bool connection::wait_for(short event, long timeout_us) const
{
    pollfd wanted{d_socket, event, 0};
    return poll(&wanted, 1, int((timeout_us + 999) / 1000)) > 0;
}

void connection::note_end()
{
    std::call_once(d_has_ended, [] { SoapySDR::log(SOAPY_SDR_WARNING, ended); });
    std::this_thread::sleep_for(
        std::chrono::milliseconds(10)); // or the caller would spin
}

std::string connection::ask(const std::string& request)
{
    const std::lock_guard lock(d_asking);
    ::send(d_socket, request.data(), request.size(), MSG_NOSIGNAL);
    std::array<char, 4096> text{};
    std::optional<size_t> size;
    while (!size) { // a signal may cut the wait short
        errno = 0;
        size = receive(text.data(), text.size(), answer_timeout_us);
        if (!size && (errno != EINTR))
            throw std::runtime_error(ended);
    }
    std::string answer(text.data() + 1, *size - 1);
    if (text[0] != '+')
        throw std::runtime_error(answer);
    return answer;
}

bool connection::send(const message_head& head, const void* data, size_t bytes,
                      long timeout_us)
{
    if (!wait_for(POLLOUT, timeout_us))
        return false;
    std::array<iovec, 2> parts{{{const_cast<message_head*>(&head), sizeof head},
                                {const_cast<void*>(data), bytes}}};
    msghdr message{};
    message.msg_iov = parts.data();
    message.msg_iovlen = parts.size();
    if (sendmsg(d_socket, &message, MSG_NOSIGNAL) < 0)
        note_end();
    return true;
}

std::optional<size_t> connection::receive(void* buffer, size_t bytes, long timeout_us)
{
    if (!wait_for(POLLIN, timeout_us))
        return {};
    const ssize_t size = recv(d_socket, buffer, bytes, 0);
    if (size > 0)
        return size_t(size);
    note_end();
    return {};
}

} // namespace gr::gabor
