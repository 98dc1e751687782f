// SPDX-License-Identifier: GPL-3.0-or-later
// Stages that move values about and combine other stages.
#include "kernels/base/require.h"
#include "kernels/base/selection.h"

#include <gnuradio/gabor/stage.h>

#include <volk/volk_alloc.hh>

namespace gr::gabor
{
namespace
{

class chain : public stage
{
public:
    explicit chain(std::vector<sptr> stages)
        : stage(stages.front()->input_size, stages.back()->output_size),
          d_stages(std::move(stages))
    {
        for (size_t i = 0; i + 1 < d_stages.size(); ++i) {
            const size_t size = d_stages[i]->output_size;
            require(size == d_stages[i + 1]->input_size, "chained stages differ in size");
            d_between[i % 2].resize(std::max(size, d_between[i % 2].size()));
        }
    }

    void process(const sample* in, sample* out) override
    {
        for (size_t i = 0; i < d_stages.size(); ++i) {
            sample* next = i + 1 == d_stages.size() ? out : d_between[i % 2].data();
            d_stages[i]->process(in, next);
            in = next;
        }
    }

private:
    std::vector<sptr> d_stages;
    volk::vector<sample> d_between[2];
};

class repeat : public stage
{
public:
    repeat(sptr piece, size_t count)
        : stage(piece->input_size * count, piece->output_size * count),
          d_piece(std::move(piece)), d_count(count)
    {
    }

    void process(const sample* in, sample* out) override
    {
        for (size_t i = 0; i < d_count; ++i)
            d_piece->process(in + i * d_piece->input_size,
                             out + i * d_piece->output_size);
    }

private:
    sptr d_piece;
    size_t d_count;
};

class gather : public stage
{
public:
    gather(size_t inputs, const std::vector<int>& sources, std::vector<sample> factors)
        : stage(inputs, sources.size()), d_sources(sources), d_factors(std::move(factors))
    {
        require(all_below(sources, inputs), "a source index is outside the frame");
        require(d_factors.empty() || d_factors.size() == output_size,
                "there must be one factor for each source");
    }

    void process(const sample* in, sample* out) override
    {
        d_sources.take(in, out);
        for (size_t i = 0; i < d_factors.size(); ++i)
            out[i] *= d_factors[i];
    }

private:
    selection d_sources;
    std::vector<sample> d_factors;
};

class scatter : public stage
{
public:
    scatter(const std::vector<int>& targets, std::vector<sample> background)
        : stage(targets.size(), background.size()), d_targets(targets),
          d_background(std::move(background))
    {
        require(all_below(targets, output_size), "a target index is outside the frame");
    }

    void process(const sample* in, sample* out) override
    {
        std::copy(d_background.begin(), d_background.end(), out);
        d_targets.put(in, out);
    }

private:
    selection d_targets;
    std::vector<sample> d_background;
};

} // namespace

stage::sptr make_chain(std::vector<stage::sptr> stages)
{
    require(!stages.empty(), "a chain needs a stage");
    return std::make_shared<chain>(std::move(stages));
}

stage::sptr make_repeat(stage::sptr piece, size_t count)
{
    return std::make_shared<repeat>(std::move(piece), count);
}

stage::sptr make_gather(size_t input_size, std::vector<int> sources,
                        std::vector<sample> factors)
{
    return std::make_shared<gather>(input_size, sources, std::move(factors));
}

stage::sptr make_scatter(std::vector<int> targets, std::vector<sample> background)
{
    return std::make_shared<scatter>(targets, std::move(background));
}

} // namespace gr::gabor
