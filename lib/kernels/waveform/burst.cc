// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst.h"

#include "kernels/base/simd.h"

namespace gr::gabor
{
namespace
{

class burst_former : public stage
{
public:
    burst_former(burst_layout layout, float rms)
        : stage(layout.frame, layout.samples()), d_layout(std::move(layout)), d_rms(rms)
    {
    }

    void process(const sample* in, sample* out) override
    {
        out = std::fill_n(out, d_layout.lead_in, sample());
        out = scale(d_layout.preamble.data(), d_layout.preamble.size(), d_rms, out);
        out = scale(in, input_size, d_rms / std::sqrt(d_layout.frame_power), out);
        out = scale(d_layout.postamble.data(), d_layout.postamble.size(), d_rms, out);
        std::fill_n(out, d_layout.tail, sample());
    }

private:
    static sample* scale(const sample* in, size_t count, float gain, sample* out)
    {
        simd::run([=] {
            for (size_t i = 0; i < 2 * count; ++i) {
                const float value = simd::floats(in)[i] * gain;
                const float raised = value > -1 ? value : -1;
                simd::floats(out)[i] = raised < 1 ? raised : 1;
            }
        });
        return out + count;
    }

    burst_layout d_layout;
    float d_rms;
};

} // namespace

stage::sptr make_burst_former(burst_layout layout, float rms)
{
    return std::make_shared<burst_former>(std::move(layout), rms);
}

} // namespace gr::gabor
