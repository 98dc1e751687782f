// SPDX-License-Identifier: GPL-3.0-or-later
// The SoapySDR driver through which libuhd reaches a virtual radio. It knows nothing of
// radios: every setting and sample goes to the air's process, which is in
// python/gabor/virtual.
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <atomic>
#include <iomanip>
#include <memory>
#include <sstream>

namespace gr::gabor
{

namespace
{

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using names = std::vector<std::string>;

/// A request: its words with tabs between them.
template <class... Words>
std::string request(const Words&... words)
{
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text << std::setprecision(17);
    ((text << words << '\t'), ...);
    return text.str();
}

template <class Value>
std::vector<Value> split(const std::string& answer)
{
    std::istringstream text(answer);
    text.imbue(std::locale::classic());
    std::vector<Value> values;
    for (Value value; text >> value;)
        values.push_back(value);
    return values;
}

const char* side(int direction) { return direction == SOAPY_SDR_RX ? "rx" : "tx"; }

class virtual_radio : public SoapySDR::Device
{
public:
    explicit virtual_radio(const Kwargs& args)
        : d_path(args.at("socket")),
          d_air(d_path, request("radio", SoapySDR::KwargsToString(args)))
    {
    }

    std::string getDriverKey() const override { return "gabor_virtual"; }
    std::string getHardwareKey() const override { return ask("name"); }
    Kwargs getHardwareInfo() const override
    {
        return SoapySDR::KwargsFromString(ask("info"));
    }
    size_t getNumChannels(int direction) const override
    {
        return size_t(number("channels", side(direction)));
    }

    names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(Stream*) const override { return 2000; }
    Stream* setupStream(int direction, const std::string& format,
                        const std::vector<size_t>& channels, const Kwargs& args) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("a virtual radio streams only complex floats");
        const size_t count = std::max<size_t>(channels.size(), 1);
        const std::string greeting = request("stream", d_air.welcome, side(direction),
                                             count, SoapySDR::KwargsToString(args));
        if (direction == SOAPY_SDR_TX)
            return reinterpret_cast<Stream*>(
                new stream{nullptr, std::make_unique<transmit_stream>(d_path, greeting)});
        return reinterpret_cast<Stream*>(new stream{
            std::make_unique<receive_stream>(d_path, greeting, count), nullptr});
    }
    void closeStream(Stream* handle) override { delete &of(handle); }
    int activateStream(Stream* handle, int flags, long long time_ns, size_t) override
    {
        if (of(handle).tx) {
            of(handle).tx->activate();
            return 0;
        }
        of(handle).rx->clear();
        d_receive_rate = getSampleRate(SOAPY_SDR_RX, 0);
        ask("listen", has_flag(flags, SOAPY_SDR_HAS_TIME) ? time_ns : -1);
        return 0;
    }
    int deactivateStream(Stream* handle, int, long long) override
    {
        if (of(handle).tx) {
            of(handle).tx->deactivate();
            return 0;
        }
        try {
            ask("stop_listening");
        } catch (const std::runtime_error& error) { // destructors call this
            SoapySDR::log(SOAPY_SDR_DEBUG, error.what());
        }
        return 0;
    }
    int readStream(Stream* handle, void* const* buffers, size_t most, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        return of(handle).rx->read(buffers, most, flags, time_ns, timeout_us,
                                   d_receive_rate);
    }
    int writeStream(Stream* handle, const void* const* buffers, size_t count, int& flags,
                    long long time_ns, long timeout_us) override
    {
        return of(handle).tx->write(buffers[0], count, flags, time_ns, timeout_us);
    }
    int readStreamStatus(Stream* handle, size_t&, int&, long long&,
                         long timeout_us) override
    {
        return of(handle).tx ? of(handle).tx->read_status(timeout_us)
                             : SOAPY_SDR_NOT_SUPPORTED;
    }

    bool hasHardwareTime(const std::string&) const override
    {
        return ask("keeps_time") == "True";
    }
    long long getHardwareTime(const std::string&) const override
    {
        return std::stoll(ask("time"));
    }
    void setHardwareTime(long long time_ns, const std::string&) override
    {
        ask("set_time", time_ns);
    }

    double getMasterClockRate() const override { return number("clock"); }
    void setMasterClockRate(double rate) override { ask("set_clock", rate); }
    double getSampleRate(int direction, size_t) const override
    {
        return number("rate", side(direction));
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        ask("set_rate", side(direction), rate);
    }
    RangeList getSampleRateRange(int, size_t) const override { return {range("rates")}; }
    double getBandwidth(int direction, size_t) const override
    {
        return number("bandwidth", side(direction));
    }
    void setBandwidth(int direction, size_t, double hz) override
    {
        ask("set_bandwidth", side(direction), hz);
    }
    RangeList getBandwidthRange(int, size_t) const override
    {
        return {range("bandwidths")};
    }

    using Device::getFrequency, Device::getFrequencyRange, Device::setFrequency;
    names listFrequencies(int, size_t) const override { return {"RF", "BB"}; }
    double getFrequency(int direction, size_t channel,
                        const std::string& name) const override
    {
        return number("frequency", side(direction), channel, name);
    }
    void setFrequency(int direction, size_t channel, const std::string& name, double hz,
                      const Kwargs&) override
    {
        ask("set_frequency", side(direction), channel, name, hz);
    }
    RangeList getFrequencyRange(int, size_t, const std::string& name) const override
    {
        return {range("frequencies", name)};
    }

    using Device::getGain, Device::getGainRange, Device::setGain;
    names listGains(int, size_t) const override { return {"PGA"}; }
    double getGain(int direction, size_t channel, const std::string&) const override
    {
        return number("gain", side(direction), channel);
    }
    void setGain(int direction, size_t channel, const std::string&, double db) override
    {
        ask("set_gain", side(direction), channel, db);
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string&) const override
    {
        return range("gains", side(direction));
    }

    names listAntennas(int direction, size_t) const override
    {
        return split<std::string>(ask("antennas", side(direction)));
    }
    std::string getAntenna(int direction, size_t) const override
    {
        return ask("antenna", side(direction));
    }
    void setAntenna(int direction, size_t, const std::string& name) override
    {
        ask("set_antenna", side(direction), name);
    }

    names listClockSources() const override { return {"internal", "external", "gpsdo"}; }
    std::string getClockSource() const override { return ask("clock_source"); }
    void setClockSource(const std::string& name) override
    {
        ask("set_clock_source", name);
    }

    using Device::getSensorInfo, Device::listSensors, Device::readSensor;
    names listSensors() const override { return {"ref_locked"}; }
    std::string readSensor(const std::string&) const override
    {
        return ask("is_locked") == "True" ? "true" : "false";
    }
    SoapySDR::ArgInfo getSensorInfo(const std::string& key) const override
    {
        SoapySDR::ArgInfo info;
        info.key = info.name = key;
        info.type = SoapySDR::ArgInfo::BOOL;
        return info;
    }

private:
    struct stream {
        std::unique_ptr<receive_stream> rx;
        std::unique_ptr<transmit_stream> tx;
    };
    static stream& of(Stream* handle) { return *reinterpret_cast<stream*>(handle); }

    template <class... Words>
    std::string ask(const Words&... words) const
    {
        return d_air.ask(request(words...));
    }
    template <class... Words>
    double number(const Words&... words) const
    {
        return split<double>(ask(words...)).at(0);
    }
    template <class... Words>
    SoapySDR::Range range(const Words&... words) const
    {
        const std::vector<double> limits = split<double>(ask(words...));
        return {limits.at(0), limits.at(1)};
    }

    const std::string d_path;
    mutable connection d_air;
    std::atomic<double> d_receive_rate{1};
};

// SoapySDR finds drivers only in this way.
// NOLINTNEXTLINE(bugprone-throwing-static-initialization)
const SoapySDR::Registry registration(
    "gabor_virtual",
    [](const Kwargs& args) {
        return args.count("socket") ? SoapySDR::KwargsList{args} : SoapySDR::KwargsList{};
    },
    [](const Kwargs& args) -> SoapySDR::Device* { return new virtual_radio(args); },
    SOAPY_SDR_ABI_VERSION);

} // namespace

} // namespace gr::gabor
