using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Captures;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

/// <summary>Each file holds 40 samples, 10 µs apart, of which sample i is i mA.</summary>
public sealed class SavedTextTests : CliTest
{
    private const string LabView = "LabVIEW Measurement\t\n***End_of_Header***\t\n\t\nChannels\t2\t\nSamples\t40\t40\t\n",
        LabViewKeys = "X_Dimension\tTime\tTime\t\nX0\t0\t0\t\nDelta_X\t1,0E-5\t1,0E-5\t\n***End_of_Header***\t\t\n",
        GwInstek = "Memory Length,40,\nSource,CH1,\nVertical Units,A,\nVertical Scale,2.5E-02,\nHorizontal Units,S,\n"
            + "Sampling Period,1.0E-05,\nWaveform Data,";

    [Theory]
    [InlineData(LabView + "Y_Unit_Label\tg\tmA\t\n" + LabViewKeys + "X_Value\ta\tb\tComment", "\t0,5\t{0},0", "")]
    [InlineData(LabView + "Y_Unit_Label\tg\tmA\t\n" + LabViewKeys + "X_Value\ta\tb\tComment", "{1}\t7\t{0}", "")]
    [InlineData("Channel\t  :,CH1\nTime interval\t  :,10.00uS\n\nindex,CH1_Current(mA)", "{0},{0}.00", "")]
    [InlineData(GwInstek, "{0},", "")]
    [InlineData(GwInstek, "{1:e3},{0}e-3,", "")]
    [InlineData("# dt = 10 us\n# unit: mA", "{0}", "")]
    [InlineData("Sample Rate,100 kSa/s\nI (mA)", "{0}", "")]
    [InlineData("Sampling frequency (kHz);100\nI (mA)", "{0}", "")]
    [InlineData("t (s)\tI (mA)\n40", "{1}\t{0}", "")]
    [InlineData("\"Time (s)   Stimulus current (mA)\"", "{1},{0}", "")]
    [InlineData("t (s),I (mA)", "{1}  {0}", "")]
    [InlineData("t (s),I (mA)\n-0.00001,--", "{1},{0}", "")]
    [InlineData("t (s),I (mA)", "{1},{0}", "\nMean,3\nEnd of file")]
    [InlineData("t (s),I (mA)", "{1},{0}", "\nlevel,count\n1,500\n2,700")]
    [InlineData("#,Time(us),CH1(mA)", "{0},{2},{0}", "")]
    public void Keys_counts_and_text_around_the_samples_do_not_change_them(string above, string row, string below) =>
        AssertIsTheRamp(Read(Text(above, row) + below));

    [Fact]
    public void A_LeCroy_export_is_in_seconds()
    {
        const string Above =
            "LECROYWR,1,Waveform\nSegments,1,SegmentSize,40\nSegment,TrigTime,TimeSinceSegment1\n#1,1-May-2020,0\n";
        var read = Read(Text(Above + "Time,Ampl", "{1},{0}"), new() { Unit = Flag("mA") });
        AssertIsTheRamp(read);
        Assert.Empty(read.Remarks.Warnings);
    }

    [Fact]
    public void Rows_sorted_from_the_latest_are_put_in_order_of_time()
    {
        var read = Read("t (s),I (mA)\n" + string.Join('\n', Text("", "{1},{0}").Split('\n').Reverse()));
        AssertIsTheRamp(read);
        Assert.Equal(0, read.Capture.StartUs, 1e-6);
        Assert.Contains("count down", Assert.Single(read.Remarks.Assumptions));
    }

    [Theory]
    [InlineData("t (s),I (mA),I (mA)", "{1},7,{0}", "2", null)]
    [InlineData("t (s),I (mA),I (mA)", "{1},7,{0}", "column 3", null)]
    [InlineData("I (mA),other (s),clock (s)", "{0},7,{1}", "column 1", "3")]
    [InlineData("I (mA),other (s),clock (s)", "{0},7,{1}", "I", "clock")]
    public void Any_column_can_be_chosen_by_its_number(string above, string row, string channel, string? time) =>
        AssertIsTheRamp(Read(Text(above, row), new() { Channel = Flag(channel), TimeColumn = time is null ? null : Flag(time) }));

    [Fact]
    public void A_title_and_the_heading_may_stand_between_blocks_of_samples() =>
        AssertIsTheRamp(Read(Text("t (s),I (mA)", "{1},{0}").Replace("0.0002,20", "\nBlock 2\nt (s),I (mA)\n0.0002,20")));

    [Theory]
    [InlineData("--,--")]
    [InlineData("lost,packet")]
    [InlineData("\nlost,packet")]
    [InlineData("0.0002,x\nt (s),I (mA)")]
    public void Damage_among_the_samples_is_not_taken_for_their_end(string damage) =>
        Assert.Contains("is not a number", Refusal(Text("t (s),I (mA)", "{1},{0}").Replace("0.0002,20", damage)));

    [Theory]
    [InlineData("v1\tI(D1)", "{1}\t{0}", "no time axis")]
    [InlineData("Freq.\tV(n001)", "{0}\t(-3.0e+00dB,4.5e+01°)", "no time axis")]
    [InlineData("Index   v-sweep   v(a)", "{0}\t{1}\t{0}", "no time axis")]
    [InlineData("dt,10\nI (mA)", "{0}", "--interval")]
    [InlineData("Vertical Units,Newtons\nt (s),force", "{1},{0}", "is in 'Newtons'")]
    public void What_is_no_record_of_current_in_time_is_refused_as_that(string above, string row, string cause) =>
        Assert.Contains(cause, Refusal(Text(above, row)));

    private static string Text(string above, string row) =>
        $"{above}\n"
        + string.Concat(Enumerable.Range(0, 40).Select(i => string.Format(null, row, i, i / 100_000m, 30 - 10 * i) + "\n"));

    private static Scalar Flag(string text) => new(new Location("flag"), text);

    private static void AssertIsTheRamp(CaptureFile read)
    {
        Assert.Equal(10, read.IntervalUs, 1e-6);
        Assert.Equal(Enumerable.Range(0, 40).Select(i => 1000.0 * i), read.Capture.CurrentsUa.Select(ua => Math.Round(ua, 1)));
    }

    private string Refusal(string text) => Assert.Throws<InputException>(() => Read(text)).Message;

    private CaptureFile Read(string text, CaptureRequest? request = null) =>
        CaptureFile.Read(Write("capture", text), request ?? new());
}
