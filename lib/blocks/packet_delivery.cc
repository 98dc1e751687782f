// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_delivery.h"

#include "radio_time.h"

namespace gr::gabor
{

void packet_delivery::deliver(const decoded_frame& frame, size_t length_class,
                              frame_tags& tags)
{
    if (tags.find(keys().clock_set_back))
        assembler.reset();
    arrival heard{radio_time::seconds_in(tags.find(keys().rx_time)), {}, length_class};
    if (tags.find(keys().sample_index))
        heard.sample_index = tags.whole_number(keys().sample_index, 0);
    if (const pmt::pmt_t each = tags.find(keys().antenna_snr_db);
        each && pmt::is_f32vector(each))
        heard.antenna_snr_db = pmt::f32vector_elements(each);

    const auto [status, bytes] = assembler.add(frame, heard);
    tags.set(metadata().add(frame));
    outbox.add(status, bytes, tags);
    outbox.send();
    wait_for_listeners(d_block);
}

} // namespace gr::gabor
