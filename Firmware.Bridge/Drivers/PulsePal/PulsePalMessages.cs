using RetinaHil.Firmware.Bridge.Protocol;

namespace RetinaHil.Firmware.Bridge.Drivers.PulsePal;

/// <summary>One output's settings. Times are in ticks of 50 µs, and voltages in codes from 0 V.</summary>
internal sealed record PulsePalChannel(
    int First,
    int Second,
    int Rest,
    uint FirstTicks,
    uint GapTicks,
    uint SecondTicks,
    uint PauseTicks,
    uint TrainTicks,
    uint DelayTicks
)
{
    /// <summary>Puts out nothing, even if the joystick fires it.</summary>
    public static PulsePalChannel Silent(int rest) => new(rest, rest, rest, 2, 0, 2, 2, 5, 0);

    /// <summary>In the protocol's order, with no bursts.</summary>
    public uint[] Times() => [FirstTicks, GapTicks, SecondTicks, PauseTicks, 0, 0, TrainTicks, DelayTicks];

    public int[] Voltages() => [First, Second, Rest];
}

/// <summary>The bytes of each command. Every one is sent in a single write: a command that stalls halts the device.</summary>
/// <param name="model">1 has 8-bit voltages, and the others have 16.</param>
internal sealed class PulsePalMessages(int model)
{
    public const int Channels = 4,
        TickUs = 50;

    private const byte Prefix = 213;

    public static byte[] Handshake => [Prefix, 72];

    public static byte[] Abort => [Prefix, 80];

    /// <summary>This and the next two are new in firmware 22. Its earlier builds ignore <see cref="Status"/>.</summary>
    public static byte[] ReadAll => [Prefix, 93];

    public static byte[] Hardware => [Prefix, 94];

    public static byte[] Status => [Prefix, 101];

    /// <summary>One short of the range, which keeps both polarities alike and code 0 unused.</summary>
    public static int MaxCode(int model) => model == 1 ? 127 : 32_767;

    public static byte[] Trigger(IEnumerable<int> channels) => [Prefix, 77, (byte)channels.Sum(channel => 1 << channel)];

    public static byte[] LoopOff(int channel) => [Prefix, 82, (byte)(channel + 1), 0];

    public byte[] FixedVoltage(int channel, int code) => [Prefix, 79, (byte)(channel + 1), .. Voltage(code)];

    /// <summary>Sets every parameter: biphasic, no bursts, no custom trains, and no links to the trigger inputs.</summary>
    public byte[] ProgramAll(PulsePalChannel[] channels) =>
        Body.Of(writer =>
        {
            writer.Write([Prefix, 73]);
            Array.ForEach([.. channels.SelectMany(c => c.Times())], writer.Write);
            writer.Write(
                model == 1
                    ?
                    [
                        .. channels.SelectMany(c =>
                            (byte[])[1, .. Voltage(c.First), .. Voltage(c.Second), 0, 0, 0, .. Voltage(c.Rest)]
                        ),
                    ]
                    : (byte[])
                        [
                            .. channels.SelectMany(c => c.Voltages()).SelectMany(Voltage),
                            .. channels.SelectMany(_ => (byte[])[1, 0, 0, 0]),
                        ]
            );
            writer.Write(new byte[2 * Channels + 2]);
        });

    /// <summary>
    /// What <see cref="ReadAll"/> must answer after <see cref="ProgramAll"/>: each parameter for all four outputs in turn.
    /// </summary>
    public byte[] ReadBackOf(PulsePalChannel[] channels) =>
        Body.Of(writer =>
        {
            IEnumerable<T> ByParameter<T>(Func<PulsePalChannel, T[]> values) =>
                values(channels[0]).SelectMany((_, parameter) => channels.Select(c => values(c)[parameter]));
            Array.ForEach([.. ByParameter(c => c.Times())], writer.Write);
            writer.Write([.. ByParameter(c => c.Voltages()).SelectMany(Voltage)]);
            writer.Write([.. ByParameter<byte>(_ => [1, 0, 0, 0])]);
            writer.Write(new byte[2 * Channels + 2]);
        });

    private byte[] Voltage(int code)
    {
        if (Math.Abs(code) > MaxCode(model))
        {
            throw new DeviceException("this voltage is outside the Pulse Pal's range");
        }

        int unsigned = code + MaxCode(model) + 1;
        return model == 1 ? [(byte)unsigned] : [(byte)unsigned, (byte)(unsigned >> 8)];
    }
}
