using System.Globalization;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>One stimulator's calibrations. <c>calibrate stimulator</c> writes this file, and a bench file names it.</summary>
/// <param name="Device">The identity of the stimulator that they were measured on.</param>
/// <param name="StepUa">The stimulator's nominal current step, which depends on its isolator or current source.</param>
internal sealed record CalibrationFile(
    Location At,
    string Device,
    double StepUa,
    bool Simulated,
    ImmutableDictionary<int, ChannelCalibration> Channels
)
{
    /// <summary>
    /// A gain or offset outside these bounds means a broken stimulator or a wrong bench file. Calibration would hide that.
    /// </summary>
    public const double LeastGain = 0.8,
        MostGain = 1.25,
        MostOffsetUa = 20;

    public static CalibrationFile Read(TextFile file)
    {
        var root = FileFormat.Open(file, "device", "step", "simulated", "channels");
        var channels = ImmutableDictionary.CreateBuilder<int, ChannelCalibration>();
        foreach (var keys in root.Required("channels").Items().Select(item => item.Keys("channel", "gain", "offset", "date")))
        {
            var date = keys.Required("date");
            var calibration = new ChannelCalibration(
                keys.Required("gain").Within(Dimension.Number, LeastGain, MostGain, $"{LeastGain} to {MostGain}"),
                keys.Required("offset")
                    .Within(Dimension.Current, -MostOffsetUa, MostOffsetUa, $"-{MostOffsetUa} to {MostOffsetUa} uA"),
                DateOnly.TryParseExact(date.Text(), "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var day)
                    ? day
                    : throw date.Error("a date is needed, such as 2026-12-31")
            );
            if (!channels.TryAdd(keys.Required("channel").Count(0, ushort.MaxValue), calibration))
            {
                throw keys.Required("channel").Error("this channel is calibrated twice");
            }
        }

        return new CalibrationFile(
            root.Required("device").At,
            root.Required("device").Text(),
            root.Required("step").Positive(Dimension.Current),
            root.Required("simulated").Flag(),
            channels.ToImmutable()
        );
    }

    /// <param name="simulated">
    /// Null if the capabilities come from a data sheet. A data sheet has only the first part of a device's identity.
    /// </param>
    public void EnsureFor(StimulatorCapabilities device, bool? simulated)
    {
        bool isOther = simulated is null
            ? !Device.StartsWith(device.Identity, StringComparison.Ordinal)
            : Device != device.Identity;
        string? problem = null;
        if (isOther)
        {
            problem = $"is for {Spelling.Quote(Device)}, and the stimulator is '{device.Identity}'";
        }
        else if (Math.Abs(StepUa / device.CurrentStepUa - 1) > 1e-6)
        {
            problem = $"was made with steps of {StepUa:G6} µA, and this bench has {device.CurrentStepUa:G6} µA";
        }
        else if (Simulated == !simulated)
        {
            problem = $"was made on a {(Simulated ? "simulated" : "real")} stimulator, and this one is not";
        }

        if (problem is not null)
        {
            throw At.Error($"this calibration {problem}");
        }
    }

    public void Write(TextWriter writer)
    {
        var file = YamlWriter.Map(
            ("format", $"{FileFormat.Current}"),
            ("device", Device),
            ("step", $"{StepUa:G9} uA"),
            ("simulated", Simulated ? "true" : "false")
        );
        var channels =
            from pair in Channels
            orderby pair.Key
            select YamlWriter.Map(
                ("channel", $"{pair.Key}"),
                ("gain", $"{pair.Value.Gain:F5}"),
                ("offset", $"{pair.Value.OffsetUa:F3} uA"),
                ("date", $"{pair.Value.Date:yyyy-MM-dd}")
            );
        YamlWriter.Write(writer, file.WithList("channels", [.. channels]));
    }
}
