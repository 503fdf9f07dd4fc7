using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>
/// A recorder's watch over one program of light: the dark before it, its records one after another, and the dark after it.
/// </summary>
internal sealed class LightWatch
{
    /// <summary>The photodiode's range, in brightest flashes. It reaches well beyond the light that trips.</summary>
    private const double Headroom = 1.6;

    /// <summary>A record begins this long before the light that it is for.</summary>
    private const double AheadUs = 250_000;

    /// <summary>A scope's record is read only when it has ended, so beyond its start it is kept to this.</summary>
    private const double LongestSpanUs = 1_500_000,
        SteadySpanUs = 100_000;

    /// <summary>The usual tolerance on irradiance.</summary>
    private const double UsualError = 0.05;

    private const int MostTraceSamples = 1_000_000;

    /// <summary>A recorder that is later than this with its samples has failed.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    private readonly ApprovedLight approved;
    private readonly LightProgram program;
    private readonly AnalogRecorder recorder;
    private readonly BenchClock clock;
    private readonly Photodiode? photodiode;
    private readonly RecordPlan plan;
    private readonly double brightestV;
    private Recording? recording;
    private Dictionary<AnalogInput, DarkLevel> darks = [];
    private FlashTimes? times;
    private FlashFinder? finder;
    private double? unreadDarkUs;
    private bool isRecording;
    private (double UntilUs, TimeSpan At) heard;

    public LightWatch(
        ApprovedLight approved,
        AnalogRecorder recorder,
        Photodiode? photodiode,
        Recording? recording,
        BenchClock clock
    )
    {
        (this.approved, program, this.recorder) = (approved, approved.Program, recorder);
        (this.photodiode, this.recording, this.clock) = (photodiode, recording, clock);
        Flash[] lit = [.. program.LitFlashes];
        double sampleUs = lit.Select(flash => (double)flash.OnUs / LightMeter.Samples).Append(recorder.DarkUs / 20).Min();
        plan = new(
            recording?.RangesV ?? ImmutableDictionary<AnalogInput, double>.Empty,
            Math.Min(sampleUs, recording?.SampleUs ?? sampleUs),
            AheadUs + (recording is null ? SpanUs() : program.DurationUs + recording.AfterUs + AheadUs)
        );
        if (photodiode is not null)
        {
            double[] volts =
            [
                .. lit.Select(flash => FlashReader.VoltsOf(program, photodiode, flash.Slices[0].Plane)).DefaultIfEmpty(),
            ];
            brightestV = volts.Max();
            double wantedV = Headroom * brightestV + 2 * photodiode.MaxDarkV;
            plan = plan with
            {
                RangesV = plan.RangesV.SetItem(photodiode.Input, Math.Min(wantedV, 1.1 * photodiode.SaturationV)),
                WeakestV = volts.Min(),
            };
        }
    }

    /// <summary>True once nothing more is to come from the recorder.</summary>
    public bool IsDone => recording is null && (finder is null || finder.IsDone || (!isRecording && NextLightUs is null));

    private double? NextLightUs => finder?.NextLightUs(clock.Now.TotalMicroseconds);

    /// <summary>Reads the dark levels before the source is armed, and gets the first record ready.</summary>
    public Trip? Prepare()
    {
        var record = RecordDark();
        darks = plan.RangesV.Keys.ToDictionary(input => input, input => new DarkLevel(record, input, recorder.DarkUs));
        recorder.Prepare(plan);
        if (photodiode is null)
        {
            return null;
        }

        // A dark level is subtracted from every reading, so light that is on already must not pass for one.
        var (input, darkV) = (photodiode.Input, darks[photodiode.Input].MeanV);
        double allowedV = photodiode.MaxDarkV + recorder.MaxOffsetV(input, plan.RangesV[input]);
        if (darkV.Value + darkV.Doubt < -allowedV)
        {
            throw new DeviceException(
                Invariant($"the photodiode gives {darkV.Value:G3} V in the dark; check its cable, its power, 'invert' and 'dark'")
            );
        }

        double ceilingV = AnalogRecord.NearLimit * Math.Min(photodiode.SaturationV, record.ScaleOf(input).LimitV);
        return Explained(LightMonitor.InspectDark(darkV, Math.Min(allowedV, ceilingV), "before the step"));
    }

    /// <summary>Begins the first record, just before the fire.</summary>
    public void Start()
    {
        recorder.Start();
        (isRecording, heard) = (true, (double.MinValue, clock.Now));
    }

    /// <summary>The program has begun between these times.</summary>
    public void Fired(TimeSpan earliest, TimeSpan latest)
    {
        times = new(program, new((earliest + latest).TotalMicroseconds / 2, 0, (latest - earliest).TotalMicroseconds / 2));
        if (photodiode is not null)
        {
            finder = new(program, new(program, photodiode, darks[photodiode.Input], recorder), times, photodiode.TimeConstantUs);
            unreadDarkUs = earliest.TotalMicroseconds;
        }
    }

    /// <summary>What has been recorded since the last poll: readings, each with its trip if it has one.</summary>
    public IEnumerable<(LightReading? Reading, Trip? Trip)> Poll()
    {
        if (!isRecording)
        {
            if (NextLightUs < clock.Now.TotalMicroseconds + AheadUs)
            {
                recorder.Prepare(plan);
                Start();
            }

            yield break;
        }

        if (Listen(plan) is not { } record)
        {
            yield break;
        }

        if (unreadDarkUs is { } firedUs)
        {
            unreadDarkUs = null;
            yield return (null, InspectDark(record, firedUs - record.ClockDoubtUs, "before the step"));
        }

        foreach (var sighting in finder?.Read(record) ?? [])
        {
            var trip = Inspect(sighting);
            yield return (sighting.IsCertain || trip is not null ? sighting.Reading : WrongForEach(sighting), trip);
        }

        isRecording = !record.IsComplete;
        if (recording is null)
        {
            record.Forget(finder?.NeededFromUs ?? double.MaxValue);
        }
        else if (record.IsComplete || record.ToUs >= times!.StartUs.Value + program.DurationUs + recording.AfterUs)
        {
            recording.OnRecorded(recording.RangesV.Keys.ToDictionary(input => input, input => TraceOf(record, input, recording)));
            recording = null;
        }
    }

    /// <summary>After the source has been told to stop.</summary>
    public Trip? InspectAfterStop()
    {
        if (photodiode is null)
        {
            return null;
        }

        // Twelve time constants leave less than a hundred-thousandth of the last light.
        double fadeUs = 12 * photodiode.TimeConstantUs;
        AnalogRecord record;
        if (recorder.IsContinuous)
        {
            // The record goes on, since a board would take light that is on as the zero of a new one.
            double nowUs = clock.Now.TotalMicroseconds,
                driftUs = FlashTimes.CrystalDrift * program.DurationUs;
            record = Await(plan, so => so.ToUs >= nowUs + so.ClockDoubtUs + driftUs + fadeUs + recorder.DarkUs / 2);
        }
        else
        {
            clock.Wait(TimeSpan.FromMicroseconds(fadeUs));
            record = RecordDark();
        }

        return InspectDark(record, record.ToUs, "after the source was stopped");
    }

    /// <summary>Long enough for a whole flash and the rise of the next, where that is needed and not too long.</summary>
    private double SpanUs()
    {
        double flashUs = 1.5 * program.LongestOnUs,
            pairUs = 1.1 * program.PeriodUs / program.Groups + flashUs;
        if (program.LongestOnUs == program.PeriodUs && program.Periods > 1)
        {
            return SteadySpanUs;
        }

        return program.Flashes > 1 && pairUs <= LongestSpanUs ? pairUs : Math.Min(flashUs, LongestSpanUs);
    }

    private AnalogRecord RecordDark()
    {
        var brief = plan with { SampleUs = recorder.DarkUs / 256, SpanUs = recorder.DarkUs / 10 };
        recorder.Prepare(brief);
        Start();
        var record = Await(brief, so => so.ToUs - so.FromUs >= 0.999 * recorder.DarkUs);
        recorder.Stop();
        return record;
    }

    private AnalogRecord Await(RecordPlan asked, Func<AnalogRecord, bool> isEnough)
    {
        heard.At = clock.Now;
        var record = Listen(asked);
        for (; record is null || !isEnough(record); record = Listen(asked))
        {
            recorder.WhileWaiting?.Invoke();
            recorder.Wait(TimeSpan.FromMicroseconds(recorder.DarkUs / 4));
        }

        return record;
    }

    /// <summary>Polls the recorder, which must not fall silent.</summary>
    private AnalogRecord? Listen(RecordPlan asked)
    {
        // A scope's own steps can make a record two and a half times as long as was asked.
        bool isLate = clock.Now - heard.At > TimeSpan.FromMicroseconds(2.5 * asked.SpanUs) + Grace;
        var record = recorder.Poll();
        if (record?.ToUs > heard.UntilUs)
        {
            heard = (record.ToUs, clock.Now);
        }
        else if (isLate)
        {
            throw new DeviceException("the light's recorder gives no samples, so the light is not watched");
        }

        return record;
    }

    /// <summary>Where the record may show one of several flashes, it trips only if it is wrong for each of them.</summary>
    private Trip? Inspect(Sighting sighting)
    {
        if (LightMonitor.Inspect(approved, sighting.Reading) is not { } trip)
        {
            return null;
        }

        bool Explains(LightReading? other) =>
            other is null ? trip.Cause == LightMonitor.NoLight : LightMonitor.Inspect(approved, other) is null;
        // Under a power meter the level is only expected, and the meter holds the light to its ceiling.
        bool isExpected = program.IsUncalibrated && trip.Cause != LightMonitor.StaysOn;
        return isExpected || sighting.Alternatives.Any(Explains) ? null : Explained(trip);
    }

    /// <summary>
    /// A flash that may be one of several still counts if it saturates, or if its level is wrong for each of them. It is then
    /// read as the one that fits best. Null otherwise.
    /// </summary>
    private LightReading? WrongForEach(Sighting sighting)
    {
        if (sighting.Reading.IsSaturated)
        {
            return sighting.Reading with { RateHz = null };
        }

        double wanted = program.IrradianceMwMm2;
        double Error(LightReading one) => Math.Abs(one.IrradianceMwMm2.Value - wanted) - one.IrradianceMwMm2.Doubt;
        var best = sighting.Reading;
        foreach (var other in sighting.Alternatives)
        {
            bool mayBeDarkness = other is null && sighting.Reading.IrradianceMwMm2.Value < wanted;
            if (mayBeDarkness || Error(best) <= UsualError * wanted)
            {
                return null;
            }

            best = other is not null && Error(other) < Error(best) ? other : best;
        }

        return Error(best) > UsualError * wanted ? best with { WidthUs = null, RateHz = null } : null;
    }

    private Trip? InspectDark(AnalogRecord record, double untilUs, string when)
    {
        var (input, dark, spanUs) = (photodiode!.Input, darks[photodiode.Input], recorder.DarkUs / 2);
        double litV = Math.Min(brightestV, Math.Min(photodiode.SaturationV, record.ScaleOf(input).LimitV) - dark.MeanV.Value);
        double allowedV = litV > 0 && !program.IsUncalibrated ? LightMonitor.DarkShare * litV : photodiode.MaxDarkV;
        return Explained(LightMonitor.InspectDark(dark.ExcessV(record, input, untilUs - spanUs, spanUs), allowedV, when));
    }

    /// <summary>A fault of the photodiode can look like one of the source, so a trip names both.</summary>
    private static Trip? Explained(Trip? trip)
    {
        string otherCause = trip?.Cause switch
        {
            LightMonitor.StaysOn =>
                "If it is dark, the photodiode has stray light, an offset above its 'dark', or less than its 'bandwidth'",
            LightMonitor.NoLight => "Check the lamp, and the photodiode's cable, power, 'channel' and 'invert'",
            _ => "Check the lamp's calibration, and the photodiode's 'gain' and 'share'",
        };
        return trip is null ? null : trip with { Message = $"{trip.Message}. {otherCause}" };
    }

    private AnalogTrace TraceOf(AnalogRecord record, AnalogInput input, Recording wanted)
    {
        var startUs = times!.StartUs;
        double doubtUs = startUs.Doubt + (times.HasSeenRise ? 0 : record.ClockDoubtUs) + times.MiscountUs;

        // The trace holds the whole program even if the photodiode took noise for its first rise.
        double marginUs = doubtUs + record.ClockDoubtUs;
        double fromUs = Math.Max(record.FromUs, startUs.Value - marginUs - recorder.DarkUs),
            toUs = Math.Min(record.ToUs, startUs.Value + marginUs + program.DurationUs + wanted.AfterUs);
        double stepUs = Math.Max(Math.Max(wanted.SampleUs, record.SampleUs), (toUs - fromUs) / MostTraceSamples);
        double[] volts = record.Means(input, fromUs, stepUs, (int)((toUs - fromUs) / stepUs));
        return new(fromUs - startUs.Value, stepUs, [.. volts])
        {
            StartDoubtUs = doubtUs,
            DarkV = darks[input].MeanV,
            NoiseV = darks[input].NoiseV(record, stepUs),
            IsClipped = volts.Any(v => Math.Abs(v) >= AnalogRecord.NearLimit * record.ScaleOf(input).LimitV),
            HasGap = record.HasGap(fromUs, toUs),
        };
    }
}
