using System.Globalization;
using System.Net.Sockets;
using System.Text;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Drivers.Pm100;

/// <summary>
/// A Thorlabs PM100 power meter, over SCPI. While light is on, its source needs its polls, so a reading is asked for and picked
/// up later, and nothing waits for it.
/// </summary>
public sealed class PowerMeter : IDisposable
{
    private const string Measure = "MEAS:POW?";

    /// <summary>Samples in a reading. Each takes about 3 ms.</summary>
    private const int Averaged = 10;

    /// <summary>In the answer to SYST:SENS:IDN?, by Thorlabs' TLPM driver.</summary>
    private const int ThermalType = 2,
        MeasuresPower = 0x01,
        TakesWavelength = 0x20;

    private const int LongestReply = 256;

    /// <summary>A reading above this share of the highest range is taken as saturated. Over the range it is 9.9e37.</summary>
    private const double NearFullScale = 0.98;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(5),
        Silence = TimeSpan.FromSeconds(3);

    private readonly IScopeLine line;
    private readonly BenchClock clock;
    private readonly ByteTrace trace = new("meter");
    private readonly List<byte> unread = [];
    private (string Query, TimeSpan At)? pending;

    private PowerMeter(IScopeLine line, BenchClock clock) => (this.line, this.clock) = (line, clock);

    /// <summary>Its model and serial number, and those of its sensor.</summary>
    public string Identity { get; private set; } = "";

    /// <summary>How long its sensor needs to follow a step of the light.</summary>
    public TimeSpan Settling { get; private set; }

    /// <summary>The top of its highest range.</summary>
    public double FullScaleMw { get; private set; }

    /// <summary>Asks for a reading if none is under way, and returns at once.</summary>
    /// <returns>The power in mW, and when it was asked for; infinite if saturated. Null until it has come.</returns>
    /// <exception cref="DeviceException">The meter is silent, or answers nonsense.</exception>
    public (double Mw, TimeSpan AskedAt)? Poll()
    {
        if (pending is not { } asked)
        {
            Begin(Measure);
            return null;
        }

        return Receive(TimeSpan.Zero) is { } reply ? (Milliwatts(reply), asked.At) : null;
    }

    /// <summary>Waits for a new reading, in mW. It is infinite if the sensor is saturated.</summary>
    /// <exception cref="DeviceException">The meter is silent, or answers nonsense.</exception>
    public double Read() => Milliwatts(Ask(Measure));

    /// <summary>Disconnects from the meter.</summary>
    public void Dispose() => line.Dispose();

    /// <summary>
    /// Takes ownership of the line. Sets the meter to read absolute watts at the wavelength, in a range of its own choice.
    /// </summary>
    internal static PowerMeter Connect(IScopeLine line, double wavelengthNm, BenchClock clock)
    {
        var meter = new PowerMeter(line, clock);
        try
        {
            meter.Identify();
            meter.SetWavelength(wavelengthNm);
            meter.SetUp();
            DeviceLog.Current.Connected(meter.Identity);
            return meter;
        }
        catch (DeviceException)
        {
            meter.Dispose();
            throw;
        }
    }

    private static DeviceException Nonsense(string query, string reply) =>
        new($"the power meter answers '{query}' with '{reply[..Math.Min(80, reply.Length)]}'");

    private static double Number(string query, string reply) =>
        double.TryParse(reply, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
            ? value
            : throw Nonsense(query, reply);

    private static DeviceException Lost(string why, Exception? cause = null) =>
        DeviceException.LinkLost($"the link to the power meter is lost: {why}", cause);

    private void Identify()
    {
        const string Sensor = "SYST:SENS:IDN?";
        string said = Ask("*IDN?");
        if (said.ToUpperInvariant().Split(',') is not ["THORLABS", ['P', 'M', '1', '0', '0', ..] model, var serial, _])
        {
            throw new DeviceException($"the instrument at the meter's address is no Thorlabs PM100, but '{said}'");
        }

        said = Ask(Sensor);
        if (said.Replace("\"", "").Split(',') is not [var sensor, var sensorSerial, .., var type, _, var flags])
        {
            throw Nonsense(Sensor, said);
        }

        if (((int)Number(Sensor, flags) & (MeasuresPower | TakesWavelength)) != (MeasuresPower | TakesWavelength))
        {
            throw new DeviceException($"the meter needs a power sensor that is calibrated by wavelength, and it has '{sensor}'");
        }

        Identity = $"{model} {serial} with {sensor} {sensorSerial}";
        Settling = TimeSpan.FromSeconds(Number(Sensor, type) == ThermalType ? 8 : 0.4);
    }

    /// <summary>The meter keeps its old wavelength, and says nothing, if it cannot take the new one.</summary>
    private void SetWavelength(double nm)
    {
        var (least, most) = (AskNumber("SENS:CORR:WAV? MIN"), AskNumber("SENS:CORR:WAV? MAX"));
        if (nm < least || nm > most)
        {
            throw new DeviceException(
                Invariant($"the meter's sensor is calibrated from {least} to {most} nm, and the source's wavelength is {nm} nm")
            );
        }

        Send(Invariant($"SENS:CORR:WAV {nm:F0}"));
        double set = AskNumber("SENS:CORR:WAV?");
        if (Math.Abs(set - nm) > 1)
        {
            throw new DeviceException(Invariant($"the meter's wavelength stays at {set} nm, and the source's is {nm} nm"));
        }
    }

    private void SetUp()
    {
        Ensure("SENS:POW:UNIT", "W");
        Ensure("SENS:POW:REF:STAT", "0");
        Ensure("SENS:POW:RANG:AUTO", "1");
        Ensure("SENS:AVER:COUN", Invariant($"{Averaged}"));
        double decibels = AskNumber("SENS:CORR:LOSS:INP:MAGN?");
        if (decibels != 0)
        {
            throw new DeviceException(
                Invariant($"the meter scales its readings by an attenuation of {decibels} dB; set that to 0")
            );
        }

        FullScaleMw = 1e3 * AskNumber("SENS:POW:RANG:UPP? MAX");
    }

    private void Ensure(string header, string value)
    {
        Send($"{header} {value}");
        string reply = Ask(header + "?");
        if (reply.TrimStart('+') != value)
        {
            throw new DeviceException($"the power meter does not take '{header} {value}': it stays at {reply}");
        }
    }

    private double Milliwatts(string reply)
    {
        double mw = 1e3 * Number(Measure, reply);
        return Math.Abs(mw) < NearFullScale * FullScaleMw ? mw : double.PositiveInfinity;
    }

    private double AskNumber(string query) => Number(query, Ask(query));

    /// <summary>An answer that is still under way is waited for first, so that it is not taken for this one's.</summary>
    private string Ask(string query)
    {
        while (pending is not null)
        {
            Receive(Slice);
        }

        Begin(query);
        string? reply = null;
        while (reply is null)
        {
            reply = Receive(Slice);
        }

        return reply;
    }

    private void Begin(string query)
    {
        Send(query);
        pending = (query, clock.Now);
    }

    private void Send(string command)
    {
        byte[] bytes = Encoding.ASCII.GetBytes(command + "\n");
        trace.Sent(bytes);
        try
        {
            line.Write(bytes);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw Lost(failure.Message, failure);
        }
    }

    /// <summary>The answer to the pending query; null if it is not whole after the wait.</summary>
    private string? Receive(TimeSpan wait)
    {
        // The time is read first, so that a host that was held up still takes what came meanwhile.
        var (query, askedAt) = pending!.Value;
        bool isLate = clock.Now - askedAt > Silence;
        try
        {
            var received = line.Read(wait);
            trace.Received(received);
            unread.AddRange(received);
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            throw Lost(failure.Message, failure);
        }

        if (!unread.Contains((byte)'\n') && unread.Count <= LongestReply)
        {
            return isLate ? throw Lost($"it does not answer '{query}'") : null;
        }

        string reply = string.Concat(Encoding.Latin1.GetString([.. unread]).Trim().Select(c => c is < ' ' or > '~' ? '?' : c));
        unread.Clear();
        pending = null;
        return reply.Length <= LongestReply ? reply : throw Nonsense(query, reply);
    }
}
