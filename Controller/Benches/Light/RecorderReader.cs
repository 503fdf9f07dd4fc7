using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>Reads a light's <c>recorder</c>, and adds to <paramref name="taken"/> the channels that the stimulator has.</summary>
internal delegate RecorderOptions ReadRecorder(Node node, bool isSimulated, HashSet<int> taken);

/// <summary>Reads what is wired to the recorder of a bench's light.</summary>
internal sealed class RecorderReader
{
    private readonly bool isSimulated;
    private readonly HashSet<int> taken = [];

    /// <param name="isSimulated">True for a built-in simulated source, whose recorder is emulated too.</param>
    public RecorderReader(Mapping light, bool isSimulated, ReadRecorder readDevice)
    {
        this.isSimulated = isSimulated;
        Options = light["recorder"] is { } recorder ? readDevice(recorder, isSimulated, taken) : null;
        if (light["photodiode"]?.Keys([.. InputKeys, "gain", "share", "bandwidth", "saturation", "dark", "faults"]) is { } keys)
        {
            Photodiode = ReadPhotodiode(keys);
            Detector = keys["faults"] is { } faults ? ReadFaults(faults) : Detector;
        }
    }

    /// <summary>The keys of anything that is wired to the recorder.</summary>
    public static string[] InputKeys { get; } = ["channel", "attenuation", "invert"];

    public RecorderOptions? Options { get; }

    public Photodiode? Photodiode { get; }

    /// <summary>The truth about a simulated photodiode.</summary>
    public VirtualDetector Detector { get; } = new();

    /// <summary>Reads where something is wired to the recorder. No channel can be used twice.</summary>
    public AnalogInput ReadInput(Mapping keys)
    {
        var node = keys.Required("channel");
        int channel = Options switch
        {
            null => throw keys.Error("this needs a 'recorder' beside it: the scope or the ADC that it is wired to"),
            ScopeRecorderOptions => node.Count(1, 4),
            BoardRecorderOptions => node.Count(0, 1),
            _ => node.Count(0, 7),
        };
        if (Options is PiRecorderOptions && channel % 2 == 1)
        {
            throw node.Error("the ADC reads an input against the next one, so this must be 0, 2, 4 or 6");
        }

        if (Options is BoardRecorderOptions && taken.Count > 0)
        {
            throw node.Error("a board records one input only; use a scope or the Pi's ADC");
        }

        if (!taken.Add(channel))
        {
            throw node.Error($"channel {channel} of the recorder is used twice");
        }

        return new(channel)
        {
            Attenuation = keys["attenuation"]?.Within(Dimension.Number, 0.01, 1000, "0.01 to 1000") ?? 1,
            IsInverted = keys["invert"]?.Flag() ?? false,
        };
    }

    private static double ReadGain(Node node) => node.Within(Dimension.DetectorGain, 1e-6, 1e9, "0.001 V/W to 1000 V/nW");

    private static double ReadBandwidth(Node node) => node.Within(Dimension.Frequency, 1, 1e10, "1 Hz to 10000 MHz");

    private Photodiode ReadPhotodiode(Mapping keys)
    {
        var photodiode = new Photodiode(
            ReadInput(keys),
            ReadGain(keys.Required("gain")),
            keys.Required("share").Within(Dimension.Percent, 1e-6, 1e4, "0.000001 to 10000 %") / 100,
            ReadBandwidth(keys.Required("bandwidth")),
            keys.Required("saturation").Within(Dimension.Voltage, 0.1, 100, "0.1 to 100 V")
        );
        double mostDarkV = photodiode.SaturationV / 2;
        return keys["dark"] is { } dark
            ? photodiode with { MaxDarkV = dark.Within(Dimension.Voltage, 1e-6, mostDarkV, "1 uV to half of 'saturation'") }
            : photodiode;
    }

    private VirtualDetector ReadFaults(Node node)
    {
        if (!isSimulated)
        {
            throw node.Error("faults can be planted only beside a simulated source");
        }

        var keys = node.Keys("unplugged", "offset", "noise", "bandwidth", "gain");
        return new()
        {
            VoltsPerMw = keys["gain"] is { } gain ? ReadGain(gain) : null,
            UnpluggedAt = keys["unplugged"]?.Flag() == true ? TimeSpan.Zero : null,
            OffsetV = keys["offset"]?.Within(Dimension.Voltage, -100, 100, "-100 to 100 V") ?? Detector.OffsetV,
            NoiseV = keys["noise"]?.Within(Dimension.Voltage, 0, 100, "0 to 100 V") ?? Detector.NoiseV,
            BandwidthHz = keys["bandwidth"] is { } bandwidth ? ReadBandwidth(bandwidth) : null,
        };
    }
}
