// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device whose air is a file, so that real libuhd runs without a radio.
// Open it as "type=soapy,driver=gabor_loopback,air=FILE". Without type=soapy, UHD would
// broadcast on the network.
//
// The transmitter appends records to the file, and the receiver, in any process, plays
// them back with silence up to each record's time. Other arguments:
//   epoch=SECONDS   the radio's time at the start
//   overflow=INDEX  lose 3000 samples when the receiver gets there
//   rate=HZ         run at this rate, whatever is asked
//   master_clock_rate=HZ  the rate is this, divided by a whole number; by default 100e6
//   late=packet     drop a late burst's first packets, as a B2xx does, and not all of it
//   drift=PPM       of the radio's clock against the host's
//   lock=SECONDS    that an external reference takes to lock; negative for never
//   max_gain=DB     by default 70
//   lose=INDEX      this write never arrives, which is a sequence error
//   channels=COUNT  that receive; each hears the air a quarter turn later than the one
//   before deaf=CHANNEL    this one hears nothing
// Settings, burst ends and errors are logged to FILE.log.
#include "transmit_control.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <iomanip>
#include <mutex>
#include <thread>
#include <utility>

namespace
{

using sample = std::complex<float>;
using SoapySDR::Kwargs;
using SoapySDR::Stream;
using names = std::vector<std::string>;

constexpr long long lost_samples = 3000, untimed_gap = 700;
constexpr double buffered_s = 0.5; // far more than a USRP has, for busy test machines

struct record {
    long long time_ns; ///< negative for "straight away"
    long long samples;
    long long ends_burst;
};

long long argument(const Kwargs& args, const std::string& key, long long otherwise)
{
    return args.count(key) ? std::stoll(args.at(key)) : otherwise;
}

double real_argument(const Kwargs& args, const std::string& key, double otherwise)
{
    return args.count(key) ? std::stod(args.at(key)) : otherwise;
}

int time_out(long microseconds)
{
    std::this_thread::sleep_for(
        std::chrono::microseconds(std::min(microseconds, 20000L)));
    return SOAPY_SDR_TIMEOUT;
}

class loopback_radio : public SoapySDR::Device
{
public:
    explicit loopback_radio(const Kwargs& args)
        : d_writer(args.at("air"), std::ios::binary | std::ios::app),
          d_reader(args.at("air"), std::ios::binary),
          d_log(args.at("air") + ".log", std::ios::app),
          d_epoch_ns(argument(args, "epoch", 0) * 1000000000),
          d_fixed_rate(argument(args, "rate", 0)),
          d_overflow_at(argument(args, "overflow", -1)),
          d_lost_write(argument(args, "lose", -1)),
          d_channels(argument(args, "channels", 1)), d_deaf(argument(args, "deaf", -1)),
          d_master_clock(real_argument(args, "master_clock_rate", 100e6)),
          d_drift(1e-6 * real_argument(args, "drift", 0)),
          d_lock_s(real_argument(args, "lock", 0)),
          d_max_gain(real_argument(args, "max_gain", 70)),
          d_control(!args.count("late") || args.at("late") != "packet"),
          d_clock_source(args.count("clock_source") ? args.at("clock_source")
                                                    : "internal")
    {
        d_log << std::setprecision(12);
    }

    size_t getNumChannels(int direction) const override
    {
        return direction == SOAPY_SDR_RX ? d_channels : 1;
    }
    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    Stream* setupStream(int direction, const std::string&,
                        const std::vector<size_t>& channels, const Kwargs&) override
    {
        if (direction == SOAPY_SDR_RX)
            d_heard = channels;
        return reinterpret_cast<Stream*>(direction == SOAPY_SDR_RX ? &d_streams[0]
                                                                   : &d_streams[1]);
    }
    void closeStream(Stream*) override {}
    size_t getStreamMTU(Stream*) const override { return 2000; }
    int activateStream(Stream* stream, int flags, long long, size_t) override
    {
        // UHD cannot align several channels that are told to start "now", and refuses.
        const bool receives = reinterpret_cast<void*>(stream) == &d_streams[0];
        if (receives && d_heard.size() > 1 && !(flags & SOAPY_SDR_HAS_TIME)) {
            log("error", "untimed_start");
            return SOAPY_SDR_STREAM_ERROR;
        }
        return set_active(stream, true);
    }
    int deactivateStream(Stream* stream, int, long long) override
    {
        return set_active(stream, false);
    }
    int readStreamStatus(Stream*, size_t&, int&, long long&, long timeout) override
    {
        std::unique_lock lock(d_mutex);
        if (!d_reported.wait_for(lock,
                                 std::chrono::microseconds(std::min(timeout, 20000L)),
                                 [this] { return !d_errors.empty(); }))
            return SOAPY_SDR_TIMEOUT;
        const int error = d_errors.front();
        d_errors.pop_front();
        return error;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long) override
    {
        if (d_writes++ == d_lost_write) {
            report(SOAPY_SDR_STREAM_ERROR);
            return int(count);
        }
        const auto ticks = [this](long long ns) {
            return SoapySDR::timeNsToTicks(ns - d_epoch_ns, d_rate);
        };
        const bool timed = flags & SOAPY_SDR_HAS_TIME,
                   ends_burst = flags & SOAPY_SDR_END_BURST;
        const auto [dropped, error] =
            d_control.accept(timed ? std::optional(ticks(time_ns)) : std::nullopt, count,
                             ends_burst, ticks(getHardwareTime("")), buffered_s * d_rate);
        if (error)
            report(error);
        const record head{timed ? time_ns + SoapySDR::ticksToTimeNs(dropped, d_rate) : -1,
                          (long long)count - dropped, ends_burst};
        if (head.samples > 0 || dropped == 0) {
            d_writer.write(reinterpret_cast<const char*>(&head), sizeof head);
            d_writer
                .write(static_cast<const char*>(buffers[0]) + dropped * sizeof(sample),
                       head.samples * sizeof(sample))
                .flush();
        }
        d_burst_samples += head.samples;
        if (head.ends_burst && d_burst_samples > 0)
            log("burst", std::exchange(d_burst_samples, 0));
        return int(count);
    }

    int readStream(Stream*, void* const* buffers, size_t most, int& flags,
                   long long& time_ns, long timeout) override
    {
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = d_epoch_ns + SoapySDR::ticksToTimeNs(d_position, d_rate);
        while (d_streams[0] &&
               (d_silence > 0 || d_played < d_samples.size() || load_record())) {
            if (d_position == d_overflow_at && !std::exchange(d_overflowed, true))
                return SOAPY_SDR_OVERFLOW;
            const long long resume_at = d_overflow_at + lost_samples;
            const bool before = d_position < d_overflow_at,
                       lost = d_overflowed && d_position < resume_at;
            const long long limit = before ? d_overflow_at - d_position
                                    : lost ? resume_at - d_position
                                           : most;
            time_ns = d_epoch_ns + SoapySDR::ticksToTimeNs(d_position, d_rate);
            const size_t count =
                play(static_cast<sample*>(buffers[0]), std::min<size_t>(most, limit));
            copy_to_channels(buffers, count);
            if (count > 0 && !lost)
                return int(count);
        }
        return time_out(timeout);
    }

    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override
    {
        return d_epoch_ns + std::llround(1e9 * seconds_open() * (1 + d_drift));
    }

    void setSampleRate(int, size_t, double rate) override
    {
        d_rate = d_fixed_rate
                     ? d_fixed_rate
                     : d_master_clock / std::max(1.0, std::round(d_master_clock / rate));
    }
    double getMasterClockRate() const override { return d_master_clock; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{1e5, 1e8}};
    }

    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    using Device::getFrequency, Device::getFrequencyRange, Device::setFrequency;
    void setFrequency(int direction, size_t channel, const std::string& name, double hz,
                      const Kwargs&) override
    {
        // The FPGA's oscillator wraps, and the synthesiser stops at its limits.
        hz = name == "BB" ? std::remainder(hz, d_master_clock) : std::clamp(hz, 7e7, 6e9);
        log(name, d_tuning[direction][channel % 4][name == "BB"] = hz);
    }
    double getFrequency(int direction, size_t channel,
                        const std::string& name) const override
    {
        return d_tuning[direction][channel % 4][name == "BB"];
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t,
                                          const std::string& name) const override
    {
        return {name == "BB" ? SoapySDR::Range(-d_master_clock / 2, d_master_clock / 2)
                             : SoapySDR::Range(7e7, 6e9)};
    }

    names listGains(int, size_t) const override { return {"PGA"}; }
    using Device::getGainRange, Device::setGain;
    void setGain(int, size_t, const std::string&, double db) override
    {
        log("gain", std::clamp(db, 0.0, d_max_gain));
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override
    {
        return {0, d_max_gain};
    }
    names listAntennas(int, size_t) const override { return {"TX/RX", "RX2"}; }
    void setAntenna(int, size_t, const std::string& name) override
    {
        log("antenna", name);
    }
    names listClockSources() const override { return {"internal", "external"}; }
    void setClockSource(const std::string& name) override
    {
        log("clock", d_clock_source = name);
    }
    std::string getClockSource() const override { return d_clock_source; }

    using Device::getSensorInfo, Device::listSensors, Device::readSensor;
    names listSensors() const override { return {"ref_locked"}; }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }
    std::string readSensor(const std::string&) const override
    {
        const bool locked = d_lock_s >= 0 && seconds_open() >= d_lock_s;
        return locked && d_clock_source != "internal" ? "true" : "false";
    }

private:
    double seconds_open() const
    {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - d_started)
            .count();
    }

    void report(int error)
    {
        log("error", SoapySDR_errToStr(error));
        const std::lock_guard lock(d_mutex);
        d_errors.push_back(error);
        d_reported.notify_one();
    }

    template <class Value>
    void log(const std::string& name, Value value)
    {
        d_log << name << ' ' << value << std::endl;
    }

    static int set_active(Stream* stream, bool active)
    {
        *reinterpret_cast<std::atomic<bool>*>(stream) = active;
        return 0;
    }

    /// False if the transmitter has not written the next record whole yet.
    bool load_record()
    {
        const auto start = d_reader.tellg();
        record head{};
        d_reader.read(reinterpret_cast<char*>(&head), sizeof head);
        d_samples.resize(d_reader ? head.samples : 0);
        d_played = 0;
        if (!d_reader.read(reinterpret_cast<char*>(d_samples.data()),
                           d_samples.size() * sizeof(sample))) {
            d_samples.clear();
            d_reader.clear();
            d_reader.seekg(start);
            return false;
        }
        if (head.time_ns >= 0)
            d_silence =
                SoapySDR::timeNsToTicks(head.time_ns - d_epoch_ns, d_rate) - d_position;
        else
            d_silence = d_in_burst ? 0 : untimed_gap;
        d_in_burst = !head.ends_burst;
        return true;
    }

    void copy_to_channels(void* const* buffers, size_t count) const
    {
        const auto* air = static_cast<const sample*>(buffers[0]);
        for (size_t k = d_heard.size(); k-- > 0;) {
            const sample turns[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
            const sample gain =
                (long long)d_heard[k] == d_deaf ? 0 : turns[d_heard[k] % 4];
            std::transform(air, air + count, static_cast<sample*>(buffers[k]),
                           [gain](sample x) { return x * gain; });
        }
    }

    size_t play(sample* out, size_t most)
    {
        size_t count;
        if (d_silence > 0) {
            count = std::min<size_t>(most, d_silence);
            std::fill_n(out, count, sample());
            d_silence -= count;
        } else {
            count = std::min(most, d_samples.size() - d_played);
            std::copy_n(d_samples.begin() + d_played, count, out);
            d_played += count;
        }
        d_position += count;
        return count;
    }

    std::ofstream d_writer;
    std::ifstream d_reader;
    std::ofstream d_log;
    const long long d_epoch_ns, d_fixed_rate, d_overflow_at, d_lost_write, d_channels,
        d_deaf;
    const double d_master_clock, d_drift, d_lock_s, d_max_gain;
    transmit_control d_control;
    std::string d_clock_source;
    std::mutex d_mutex;
    std::condition_variable d_reported;
    std::deque<int> d_errors;
    long long d_writes = 0;
    const std::chrono::steady_clock::time_point d_started =
        std::chrono::steady_clock::now();
    std::atomic<bool> d_streams[2] = {false,
                                      false}; ///< receive, transmit: whether active
    double d_rate = 1e6, d_tuning[2][4][2] = {};
    size_t d_burst_samples = 0;

    std::vector<size_t> d_heard; ///< the receive stream's channels
    std::vector<sample> d_samples;
    size_t d_played = 0;
    long long d_position = 0, d_silence = 0;
    bool d_in_burst = false, d_overflowed = false;
};

const SoapySDR::Registry registration(
    "gabor_loopback",
    [](const Kwargs& args) {
        return args.count("air") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
    },
    [](const Kwargs& args) -> SoapySDR::Device* { return new loopback_radio(args); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
