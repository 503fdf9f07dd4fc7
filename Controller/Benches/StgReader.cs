using RetinaHil.Controller.Input;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>
/// Reads the keys of a Multi Channel Systems STG4000. It has no driver for Linux: its operator imports files into MC_Stimulus II.
/// </summary>
internal static class StgReader
{
    public const string Name = "mcs-stg";

    /// <summary>By the STG4002's manual, times are rounded to 20 µs, and 1.6 mA is set in steps of 0.2 µA.</summary>
    private const double TickUs = 20;

    private const int MaxCode = 8000;

    /// <summary>Ours. It keeps every time in a file within a signed 32-bit count of µs.</summary>
    private const double LongestUs = 2000e6;

    public static string[] Keys { get; } = ["channels", "range", "compliance", "wait"];

    public static CaptureOnlySetup Read(Mapping keys)
    {
        int channels = keys.Required("channels").OneOf(("2", 2), ("4", 4), ("8", 8));
        var range = keys.Required("range");
        double rangeUa = Math.Round(range.Positive(Dimension.Current), 6);
        var dataSheet = new StimulatorCapabilities
        {
            Identity = $"STG400{channels} (capture only)",
            TickUs = TickUs,
            CurrentStepUa = rangeUa is 1600 or 16_000 ? rangeUa / MaxCode : throw range.Error("this must be 1.6 mA or 16 mA"),
            MaxCode = MaxCode,
            ComplianceV = CurrentSourceReader.ReadCompliance(keys.Required("compliance")),
            Channels = channels,
            MaxTracks = channels,
            MaxSimultaneous = channels,
            MaxSegments = 64,
            MinSegmentTicks = 1,
            ReadBack = ReadBack.None,
            MaxDurationUs = LongestUs,
        };
        return CaptureOnlySetup.Read(keys, dataSheet) with { IsStg = true };
    }
}
