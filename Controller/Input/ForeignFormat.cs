using System.Buffers.Binary;
using System.Text;

namespace RetinaHil.Controller.Input;

/// <summary>A format that is known but not read, so that its refusal can name it and say how to export from it.</summary>
/// <param name="Signatures">What such a file may start with, a character for each byte.</param>
internal sealed record ForeignFormat(string Name, string Advice, params string[] Signatures)
{
    /// <summary>How much of a file's start is looked at.</summary>
    public const int HeadBytes = 4096;

    private const string OnScope = "on the scope, save the waveform as CSV",
        Unpack = "unpack it first",
        NotPicture = "save the numbers as CSV, and not a picture of them",
        FromRecorder = "export the channel as text or CSV from the program that recorded it";

    private static readonly ForeignFormat Siglent = new("a Siglent .bin waveform", $"{OnScope}, or use its FileConverter tool"),
        RigolWfm =
            new("a Rigol .wfm waveform", $"{OnScope} or .bin", "\u00A5\u00A5", "\u00A1\u00A5\0\0", "\u0001\u00FF\u00FF\u00FF"),
        PicoScope = new("a PicoScope .psdata file", "in PicoScope, choose Save As and CSV"),
        Matlab = new("a MATLAB .mat file", "in MATLAB, write time and samples as CSV with writematrix or writetable", "MATLAB "),
        Ivium = new("an Ivium .idf or .ids file", "in IviumSoft, export the spectrum's data as text"),
        OpenDocument = new("an OpenDocument file, such as .ods", "save it as CSV or .xlsx"),
        Excel = new("an Excel workbook that cannot be read here", "save it as CSV"),
        Zip = new("a zip archive", "unpack it, or if it is a spreadsheet save it as CSV", "PK\u0003\u0004", "PK\u0005\u0006");

    /// <summary>These begin as text does.</summary>
    private static readonly ForeignFormat[] Texts =
    [
        new("a PDF document", NotPicture, "%PDF-"),
        new("a web page", "download the raw file itself", "<!DOCTYPE html", "<!doctype html", "<html"),
        new("an XML document", "export the numbers as CSV from the program or the scope that wrote it", "<?xml"),
        new("an Eco Chemie .dfr spectrum", "in Autolab's FRA program, save it as text (.P00)", "VERSION8.0\r", "VERSION8.0\n"),
        new("a Git LFS pointer", "get the file itself with 'git lfs pull'", "version https://git-lfs"),
    ];

    private static readonly ForeignFormat[] Binaries =
    [
        new("a Tektronix .wfm waveform", $"{OnScope} or .isf", "\u000F\u000F:WFM#", "\u00F0\u00F0:WFM#", ":WFM#", "LLWFM"),
        RigolWfm,
        new("an Owon .bin waveform", OnScope, "SPB"),
        new("a Saleae Logic export", "in Logic, export the raw data as CSV", "<SALEAE>"),
        Matlab,
        new("an HDF5 file, such as .h5 or .nwb", "write time and samples as CSV, for example with h5py", "\u0089HDF\r\n"),
        new("an NI TDMS file", "export it as CSV or .xlsx, with NI's Excel add-in or npTDMS", "TDSm", "TDSh"),
        new("an Axon .abf recording", "in Clampfit save it as text (.atf), or write CSV with pyABF", "ABF ", "ABF2"),
        new(
            "an Intan .rhs recording",
            "write the channel as CSV with Intan's reader for MATLAB or Python",
            "\u00AC\u0027\u0091\u00D6"
        ),
        new(
            "an Intan .rhd recording",
            "write the channel as CSV with Intan's reader for MATLAB or Python",
            "\u0002\u0027\u0091\u00C6"
        ),
        new("a Blackrock .nsx or .nev recording", FromRecorder, "NEURALCD", "NEURALSG", "NEURALEV", "BRSMPGRP", "BREVENTS"),
        new("a Plexon .plx recording", FromRecorder, "PLEX"),
        new("a BioLogic .mpr file", "in EC-Lab, export it as text (.mpt)", "BIO-LOGIC MODULAR FILE"),
        new("a NumPy .npy array", "write it as CSV with numpy.savetxt", "\u0093NUMPY"),
        new(
            "a Python pickle, such as PsychoPy's .psydat",
            "write it as CSV",
            "\u0080\u0002",
            "\u0080\u0003",
            "\u0080\u0004",
            "\u0080\u0005"
        ),
        new("a Parquet table", "write it as CSV", "PAR1"),
        new("an SQLite database", "export the table as CSV", "SQLite format 3"),
        new(
            "an old .xls workbook, or an Office file with a password",
            "save it as CSV or as plain .xlsx",
            "\u00D0\u00CF\u0011\u00E0"
        ),
        new("a gzip archive", Unpack, "\u001F\u008B"),
        new("a 7z, RAR, bzip2, xz or zstd archive", Unpack, "7z\u00BC\u00AF", "Rar!", "BZh", "\u00FD7zXZ", "(\u00B5/\u00FD"),
        new("a PNG image", NotPicture, "\u0089PNG"),
        new("a JPEG image", NotPicture, "\u00FF\u00D8\u00FF"),
        new("a GIF image", NotPicture, "GIF87a", "GIF89a"),
        new("a TIFF image", NotPicture, "II*\0", "MM\0*"),
        new("a BMP image", NotPicture, "BM"),
        new("compressed sound", "save it as WAV", "fLaC", "OggS", "ID3"),
        new(
            "a binary capture",
            "give it to 'analyze' or 'electrode transient'",
            "RIFF",
            "AG01",
            "AG03",
            "AG10",
            "RG01",
            "RG03",
            ":WFMP",
            ":WFMO",
            "#9",
            "WAVEDESC"
        ),
    ];

    /// <summary>Throws if the file is of a known format that is not read.</summary>
    /// <param name="head">The start of the file.</param>
    public static void Refuse(Location at, ReadOnlySpan<byte> head)
    {
        if (Of(head[..Math.Min(head.Length, HeadBytes)], at.Source) is { } format)
        {
            throw at.Error($"this is {format.Name}, and not a text file of a kind that is read; {format.Advice}");
        }
    }

    /// <summary>For a binary file with no known signature. Its name changes only the advice, and never what is read.</summary>
    public static string? GuessFromName(string path)
    {
        var format = Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".PSDATA" => PicoScope,
            ".MAT" => Matlab,
            ".IDF" or ".IDS" => Ivium,
            ".WFM" => new ForeignFormat("a scope's own .wfm waveform", OnScope),
            ".BIN" => new ForeignFormat("a .bin waveform of Siglent, Rohde & Schwarz or another maker", OnScope),
            ".WDF" or ".WVF" => new ForeignFormat("a Yokogawa waveform", OnScope),
            ".SMR" or ".SMRX" => new ForeignFormat("a Spike2 recording", FromRecorder),
            ".MCD" or ".MSRD" => new ForeignFormat("a Multi Channel Systems recording", FromRecorder),
            ".EDF" or ".BDF" => new ForeignFormat("an EDF recording", FromRecorder),
            ".ISM" or ".NOX" => new ForeignFormat("a potentiostat's own file", "export the spectrum as text"),
            _ => null,
        };
        return format is null ? null : $"by its name it is {format.Name}; {format.Advice}";
    }

    private static ForeignFormat? Of(ReadOnlySpan<byte> head, string path)
    {
        string start = Encoding.Latin1.GetString(head);

        // A heading may begin with the letters of a signature, as "BMI" does. But text has none of these control characters.
        if (!head.ContainsAnyInRange((byte)0, (byte)8))
        {
            return Array.Find(Texts, format => format.Begins(start.TrimStart()));
        }

        if (Zip.Begins(start))
        {
            return InZip(start, path);
        }

        // Ivium writes no signature, but these keys stand near the start.
        if (
            start.Contains("\nstarttime=", StringComparison.Ordinal)
            && start.Contains("\nserialnumber=", StringComparison.Ordinal)
        )
        {
            return Ivium;
        }

        return IsSiglent(head) ? Siglent : Binaries.Concat(Texts).FirstOrDefault(format => format.Begins(start));
    }

    private static ForeignFormat InZip(string start, string path)
    {
        if (start.Contains("vnd.oasis.opendocument", StringComparison.Ordinal))
        {
            return OpenDocument;
        }

        if (path.EndsWith(".psdata", StringComparison.OrdinalIgnoreCase))
        {
            return PicoScope;
        }

        return start.Contains("xl/", StringComparison.Ordinal) ? Excel : Zip;
    }

    /// <summary>
    /// Siglent writes no signature. After up to two numbers come four switches for the channels, and then the first channel's
    /// volts per division with the index of its SI prefix.
    /// </summary>
    private static bool IsSiglent(ReadOnlySpan<byte> head)
    {
        for (int offset = 0; offset <= 8 && head.Length >= 64; offset += 4)
        {
            var fields = head[offset..];
            bool areSwitches = !fields[..16].ContainsAnyExcept((byte)0, (byte)1) && fields[..16].Contains((byte)1);
            if (
                areSwitches
                && BinaryPrimitives.ReadDoubleLittleEndian(fields[16..]) is >= 1e-6 and <= 1e7
                && BinaryPrimitives.ReadInt32LittleEndian(fields[24..]) is >= 4 and <= 10
            )
            {
                return true;
            }
        }

        return false;
    }

    private bool Begins(string start) => Signatures.Any(signature => start.StartsWith(signature, StringComparison.Ordinal));
}
