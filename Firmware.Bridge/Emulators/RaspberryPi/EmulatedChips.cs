using System.Device.Spi;

namespace RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;

/// <summary>A chip on an SPI bus. Each transfer takes the time of its bits.</summary>
internal abstract class EmulatedChip(SpiConnectionSettings settings, Action<long> spendNs) : SpiDevice
{
    public override SpiConnectionSettings ConnectionSettings => settings;

    /// <summary>Set to make every transfer fail.</summary>
    public Exception? Failure { get; set; }

    public override void Read(Span<byte> buffer) => TransferFullDuplex(stackalloc byte[buffer.Length], buffer);

    public override void Write(ReadOnlySpan<byte> buffer) => TransferFullDuplex(buffer, stackalloc byte[buffer.Length]);

    public override void TransferFullDuplex(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
    {
        spendNs(Failure is null ? writeBuffer.Length * 8_000_000_000L / settings.ClockFrequency : throw Failure);
        Exchange(writeBuffer, readBuffer);
    }

    protected abstract void Exchange(ReadOnlySpan<byte> sent, Span<byte> received);
}

/// <summary>
/// Eight 12-bit DACs. They power up at zero, and with the LDAC pin high a write reaches no output until told to.
/// </summary>
internal sealed class EmulatedAd5328(SpiConnectionSettings settings, Action<long> spendNs, Action onChange)
    : EmulatedChip(settings, spendNs)
{
    private readonly int[] inputs = new int[8],
        outputs = new int[8];
    private bool transparent;
    private int gainBits,
        poweredDown;

    /// <summary>An output's voltage as a share of the reference.</summary>
    public double Share(int channel) =>
        (poweredDown >> channel & 1) == 1 ? 0 : outputs[channel] / 4096.0 * (1 + (gainBits >> channel / 4 & 1));

    protected override void Exchange(ReadOnlySpan<byte> sent, Span<byte> received)
    {
        // It reads on the falling clock edge, and drops a word that is cut short.
        if (sent.Length < 2 || ConnectionSettings.Mode is not (SpiMode.Mode1 or SpiMode.Mode2))
        {
            return;
        }

        int word = sent[0] << 8 | sent[1];
        bool loadOnce = false;
        switch (word >> 13)
        {
            case < 4:
                inputs[word >> 12] = word & 0xFFF;
                break;
            case 4:
                gainBits = word >> 4 & 3;
                break;
            case 5:
                (transparent, loadOnce) = ((word & 3) == 0, (word & 3) == 2);
                break;
            case 6:
                poweredDown = word & 0xFF;
                break;
            default:
                Array.Clear(inputs);
                (loadOnce, transparent) = (true, transparent && (word & 0x1000) == 0);
                break;
        }

        if (transparent || loadOnce)
        {
            inputs.CopyTo(outputs, 0);
        }

        onChange();
    }
}

/// <summary>
/// A 13-bit signed ADC, bit by bit: a start bit, four of configuration, two clocks to sample, a null bit, and the result.
/// </summary>
/// <param name="input">The voltage of one input, as a share of the reference.</param>
internal sealed class EmulatedMcp3304(SpiConnectionSettings settings, Action<long> spendNs, Func<int, double> input)
    : EmulatedChip(settings, spendNs)
{
    protected override void Exchange(ReadOnlySpan<byte> sent, Span<byte> received)
    {
        // The output floats high until the null bit.
        received.Fill(0xFF);
        int start = 0;
        while (start < 8 * sent.Length && Bit(sent, start) == 0)
        {
            start++;
        }

        if (start + 5 > 8 * sent.Length || ConnectionSettings.Mode is not (SpiMode.Mode0 or SpiMode.Mode3))
        {
            return;
        }

        int channel = Bit(sent, start + 2) << 2 | Bit(sent, start + 3) << 1 | Bit(sent, start + 4);
        double share = input(channel) - (Bit(sent, start + 1) == 1 ? 0 : input(channel ^ 1));
        int code = (int)Math.Clamp(Math.Round(share * 4096), -4096, 4095) & 0x1FFF;
        for (int bit = 13, at = start + 6; bit >= 0 && at < 8 * received.Length; bit--, at++)
        {
            received[at / 8] &= (byte)~((~code >> bit & 1) << 7 - at % 8);
        }
    }

    private static int Bit(ReadOnlySpan<byte> bytes, int at) => bytes[at / 8] >> 7 - at % 8 & 1;
}
