version: 1
delay_ns: [0, 200, 1433.5]
power_db: [0, -2.5, -5]
doppler_hz: [0, 689, -492]
line_of_sight: true
