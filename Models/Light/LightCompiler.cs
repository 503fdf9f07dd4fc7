namespace RetinaHil.Models.Light;

/// <summary>
/// Turns light into one source's mirrors, microseconds and drive code. Level and rate are rounded down, so that rounding never
/// adds light.
/// </summary>
internal sealed class LightCompiler(LightDevice device)
{
    /// <summary>Continuous light that needs grey is pulsed at least this fast, well above flicker fusion.</summary>
    private const double CarrierUs = 10_000;

    /// <summary>Steady light is cut into periods no longer than this, so that the photodiode is read in each.</summary>
    private const double SteadyUs = 1e6;

    private const double MostLevelLost = 0.1,
        MostFrameError = 0.01;
    private const long MaxFlashes = 100_000_000;

    public Rasterizer Rasterizer { get; } = new(device.Grid);

    /// <exception cref="LightException">The source cannot show it.</exception>
    public LightProgram Compile(LightStimulus light)
    {
        var pattern = Fit(light);
        var drive = light.Drive is { } code ? (code, light.IrradianceMwMm2) : Drive(light.IrradianceMwMm2);
        int top = pattern is Pictures ? light.GreyLevels - 1 : 1;
        var planes = Enumerable.Range(0, pattern.Frames).Select(frame => Rasterizer.Planes(pattern, frame, top)).ToArray();
        if (light.Background == 0 && planes.All(frame => frame[0].Lit == 0))
        {
            throw new LightException(
                LightPart.Pattern,
                "no mirror would be on: the pattern lies outside the projector's field, "
                    + "or is darker than the first grey level all over"
            );
        }

        bool grey = light.Brightness is > 0 and < 1 || light.Background > 0 || planes.Any(frame => frame[0].Lit != frame[^1].Lit);
        var periods = light.Pulses is { } pulses ? Pulsed(light, pulses) : Continuous(light, grey);
        double widthUs = light.IrradianceMwMm2 == 0 ? 0 : (light.Pulses?.WidthUs ?? periods.PeriodUs) * light.Brightness;
        ImmutableArray<ImmutableArray<Flash>> frames = [.. planes.Select(frame => Frame(light, frame, widthUs))];
        var program = Tabulate(periods, clock =>
            new(device, drive, frames, clock)
            {
                WhiteUs = light.Pulses is null ? clock.PeriodUs : (int)Math.Round(widthUs),
                IsMeantSteady = light.Pulses is null,
                IsDriveGiven = light.Drive is not null,
            }
        );
        if (program.LongestOnUs == 0 && frames.Any(frame => frame.Any(flash => flash.OnUs > 0)))
        {
            throw program.FramesPassed < frames.Length
                ? new LightException(LightPart.Length, "no mirror would be on: this ends before the first frame with any light")
                : new LightException(
                    LightPart.Rate,
                    "no mirror would be on: every frame with any light falls between two pulses"
                );
        }

        foreach (var exposure in program.Table)
        {
            Check(exposure, program, grey);
        }

        return program;
    }

    /// <summary>
    /// Frames that last nearly a whole number of pulses may take long to repeat. If that overfills the source's table, they are
    /// given the whole number.
    /// </summary>
    private static LightProgram Tabulate(FrameClock clock, Func<FrameClock, LightProgram> make)
    {
        try
        {
            return make(clock);
        }
        catch (LightException) when (!double.IsInteger(clock.PerFrame) && IsNearlyWhole(clock.PerFrame))
        {
            return make(clock with { PerFrame = Math.Round(clock.PerFrame) });
        }
    }

    private static bool IsNearlyWhole(double count) => Math.Abs(Math.Round(count) / count - 1) <= MostFrameError;

    /// <summary>
    /// A frame time that is a whole number of periods to its last digit means that: 16.7 ms is one pulse at 60 Hz.
    /// </summary>
    private static double PeriodsPerFrame(double frameUs, double periodUs)
    {
        const double CoarsestDigitUs = 100;
        double perFrame = frameUs / periodUs,
            digitUs = CoarsestDigitUs;
        while (digitUs > 1e-3 && Math.Abs(Math.IEEERemainder(frameUs, digitUs)) > 1e-6)
        {
            digitUs /= 10;
        }

        bool isRounded = IsNearlyWhole(perFrame) && Math.Abs(Math.Round(perFrame) * periodUs - frameUs) <= digitUs / 2;
        return isRounded ? Math.Round(perFrame) : perFrame;
    }

    private static FrameClock Pulsed(LightStimulus light, LightPulses pulses)
    {
        double periodUs = 1e6 / pulses.FrequencyHz,
            perFrame = light.Pattern.Frames > 1 ? PeriodsPerFrame(light.FrameUs, periodUs) : 1;
        if (Math.Round(pulses.WidthUs) > Math.Floor(Math.Ceiling(periodUs - 1e-6) / pulses.Groups))
        {
            string each = pulses.Groups > 1 ? Invariant($" for each of {pulses.Groups} groups") : "";
            throw new LightException(
                LightPart.Width,
                $"a pulse of {Time(pulses.WidthUs)}{each} does not fit a period of {Time(periodUs)}"
            );
        }

        if (light.Pattern.Frames > 1 && light.FrameUs < 1)
        {
            throw new LightException(LightPart.Rate, $"a frame of {Time(light.FrameUs)} is shorter than the time step of 1 µs");
        }

        // Every pulse that starts within the duration is given whole.
        return Periods(periodUs, perFrame, Math.Ceiling(light.DurationUs / periodUs - 1e-6), pulses.Groups);
    }

    private static FrameClock Continuous(LightStimulus light, bool grey)
    {
        double frameUs = light.Pattern.Frames > 1 ? light.FrameUs : light.DurationUs;
        double perFrame = Math.Ceiling(frameUs / (grey ? CarrierUs : SteadyUs) - 1e-9),
            count = light.DurationUs * perFrame / frameUs;
        return IsNearlyWhole(count)
            ? Periods(frameUs / perFrame, perFrame, Math.Round(count), 1)
            : throw new LightException(
                LightPart.Length,
                $"{Time(light.DurationUs)} is no whole number of frames of {Time(frameUs)}"
            );
    }

    private static FrameClock Periods(double periodUs, double perFrame, double count, int groups)
    {
        if (!(periodUs < int.MaxValue))
        {
            throw new LightException(LightPart.Rate, $"a period of {Time(periodUs)} is too long for any source");
        }

        if (!(Math.Max(count, perFrame) * groups <= MaxFlashes))
        {
            throw new LightException(LightPart.Length, Invariant($"this comes to more than {MaxFlashes} pulses"));
        }

        return new(Math.Max(1, (int)Math.Ceiling(periodUs - 1e-6)), perFrame, Math.Max(1, (long)count));
    }

    private static string Time(double us) =>
        us switch
        {
            < 1000 => Invariant($"{us:G6} µs"),
            < 1e6 => Invariant($"{us / 1e3:G6} ms"),
            _ => Invariant($"{us / 1e6:G6} s"),
        };

    private Pattern Fit(LightStimulus light)
    {
        if (device.BeamDiameterUm is { } beam)
        {
            return light is { Pattern: FullField, Background: 0, Pulses: null or { Groups: 1 } }
                ? new Spot(beam)
                : throw new LightException(
                    LightPart.Pattern,
                    $"{device.Identity} has no mirrors: it shows the pattern 'full-field' alone, with no background or groups"
                );
        }

        double finestUm = Math.Min(light.Pattern.FinestUm, light.Pulses is { Groups: > 1 } p ? p.GroupPitchUm : double.MaxValue);
        return finestUm >= device.Grid.PitchUm * (1 - 1e-9)
            ? light.Pattern
            : throw new LightException(
                LightPart.Pattern,
                Invariant($"the pattern's finest part is {finestUm:G4} µm, finer than ")
                    + Invariant($"one mirror of {device.Grid.PitchUm:G4} µm on the sample")
            );
    }

    private (int Code, double IrradianceMwMm2) Drive(double wanted)
    {
        if (wanted == 0 || device.Calibration is not { } calibration)
        {
            return (0, wanted);
        }

        var (least, most) = (
            calibration.IrradianceMwMm2(calibration.LowestDrive),
            calibration.IrradianceMwMm2(calibration.HighestDrive)
        );
        if (wanted > most * (1 + 1e-9) || calibration.DriveFor(wanted) is not { } code)
        {
            throw new LightException(
                LightPart.Level,
                Invariant(
                    $"{wanted:G4} mW/mm² is outside the calibration of {device.Identity}, from {least:G4} to {most:G4} mW/mm²"
                )
            );
        }

        double level = calibration.IrradianceMwMm2(code);
        return level >= wanted * (1 - MostLevelLost)
            ? (code, level)
            : throw new LightException(
                LightPart.Level,
                Invariant($"{device.Identity} has no level near {wanted:G4} mW/mm²: the next below is {level:G4}. ")
                    + "Put a neutral filter in the beam and calibrate again"
            );
    }

    private ImmutableArray<Flash> Frame(LightStimulus light, MirrorPlane[] planes, double widthUs)
    {
        double floor = light.Background;
        var ends = planes.Select((plane, i) => (Plane: plane, Share: floor + (1 - floor) * (i + 1) / planes.Length));
        ends = floor > 0 ? ends.Prepend((Rasterizer.Planes(new FullField(), 0, 1)[0], floor)) : ends;
        Flash Of(int group)
        {
            var slices = new List<Exposure>();
            int doneUs = 0;
            foreach (var (whole, share) in widthUs > 0 ? ends : [])
            {
                var plane = light.Pulses is { Groups: > 1 } pulses ? Rasterizer.Part(whole, pulses, group) : whole;
                int onUs = (int)Math.Round(widthUs * share) - doneUs;
                doneUs += onUs;

                // Planes are nested, so two with as many mirrors on are the same.
                if (slices is [.., var last] && last.Plane.Lit == plane.Lit)
                {
                    slices[^1] = last with { OnUs = last.OnUs + onUs };
                }
                else if (plane.Lit > 0)
                {
                    slices.Add(new(plane, onUs));
                }
            }

            return new([.. slices]);
        }

        return [.. Enumerable.Range(0, light.Pulses?.Groups ?? 1).Select(Of)];
    }

    private void Check(Exposure exposure, LightProgram program, bool grey)
    {
        if (exposure.OnUs < device.ShortestExposureUs || exposure.OnUs > device.LongestExposureUs)
        {
            string remedy =
                grey && exposure.OnUs < device.ShortestExposureUs
                    ? ". Each step of brightness is an exposure: use a longer pulse, or fewer grey levels"
                    : "";
            throw new LightException(
                LightPart.Width,
                $"{device.Identity} cannot hold an exposure of {Time(exposure.OnUs)}, "
                    + $"only {Time(device.ShortestExposureUs)} to {Time(device.LongestExposureUs)}{remedy}"
            );
        }

        bool holds = device.HoldsSteadyLight && program.PeriodUs >= device.ShortestDarkUs;
        bool needsNoPause = exposure.DarkUs == 0 && (device.BeamDiameterUm is null || program.Flashes == 1 || holds);
        if (!needsNoPause && (exposure.DarkUs < device.ShortestDarkUs || exposure.DarkUs > device.LongestDarkUs))
        {
            throw new LightException(
                LightPart.Rate,
                $"{device.Identity} cannot hold a pause of {Time(Math.Max(0, exposure.DarkUs))} between exposures, "
                    + $"only {Time(device.ShortestDarkUs)} to {Time(device.LongestDarkUs)}"
            );
        }
    }
}
