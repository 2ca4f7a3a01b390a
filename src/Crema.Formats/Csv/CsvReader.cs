using Crema.Formats.Parsing;
using Crema.Geometry;
using nietras.SeparatedValues;

namespace Crema.Formats.Csv;

/// <summary>Reads particles from a table of text: CSV or XYZ, with or without a header.</summary>
internal sealed class CsvReader
{
    private readonly InputFile file;
    private readonly CsvLayout layout;
    private readonly GrowingArray<double>[] values;
    private readonly bool[] isRequired;
    private readonly int[] numberCounts;
    private readonly int width;
    private int line;

    // The first cells that show a decimal point and a decimal comma, and the first line of text after the numbers.
    private (int Line, string Cell)? point, comma, footer;
    private bool isCommaCertain;

    private CsvReader(InputFile file, CsvLayout layout)
    {
        (this.file, this.layout) = (file, layout);
        PointTable.CheckColumnCount(file, layout.Names.Length);
        var firstCells = layout.FirstRow.Cells(layout.Separator);
        width = 1 + (layout.HasHeader
            ? Array.FindLastIndex(layout.Names, name => name != "")
            : Array.FindLastIndex(firstCells, cell => cell != ""));
        values = [.. layout.Names.Take(width).Select(_ => new GrowingArray<double>())];
        isRequired = Array.ConvertAll(layout.Names, name =>
            ColumnNames.Split(name) is var (vector, _)
                && ColumnNames.Role(vector) is ColumnNames.Position or ColumnNames.Velocity);
        numberCounts = new int[width];
    }

    /// <summary>Any text may be a table, so this is tried last. A file of no bytes counts only if its name says so.</summary>
    public static bool Matches(InputFile file) => file.Length > 0
        ? TextDecoder.IsText(file.Head)
        : file.HasEnding(".csv") || file.HasEnding(".xyz") || file.HasEnding(".txt");

    public static IGeometryFile Open(InputFile file, ReadOptions _) => new SingleFrameFile(() => Read(file));

    private static GeometryFrame Read(InputFile file)
    {
        var text = TextDecoder.Decode(file.Bytes).Replace("\r\r\n", "\n").Replace("\r\n", "\n").Replace('\r', '\n');
        text = text is [.., '\u001A' or '\0'] ? text[..^1] : text;
        if (CsvLayout.Find(file, text) is not { } layout)
            return new ParticleSet([]);
        var reader = new CsvReader(file, layout);
        reader.ReadRows(text[layout.FirstRow.Start..]);
        reader.CheckDecimalMarks();
        return reader.ToFrame();
    }

    private void ReadRows(string text)
    {
        using var rows = CsvLayout.Read(text, layout.Separator);
        line = layout.FirstRow.Number;
        try
        {
            foreach (var row in rows)
            {
                var lineBreaks = row.Span.Count('\n');
                if (lineBreaks > 0)
                    CheckQuotes(row);
                ReadRow(row);
                line += 1 + lineBreaks;
            }
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw file.Error($"line {line}: the row is too long. Look there for a quotation mark that is never closed.", error);
        }
    }

    // A quoted cell may have line breaks, but a stray quotation mark would swallow whole rows.
    private void CheckQuotes(SepReader.Row row)
    {
        var separator = layout.Separator == ' ' ? '\t' : layout.Separator;
        if (row.Span.Count(separator) > 2 * width - 3)
            throw Error("a quotation mark is not closed in its row. Remove it, or double it inside a quoted cell.");
    }

    private void ReadRow(SepReader.Row row)
    {
        var filled = row.ColCount;
        while (filled > 0 && row[filled - 1].Span.IsWhiteSpace())
            filled--;
        if (filled == 0 || CsvLayout.IsComment(row[0].Span))
            return;
        if (!HasNumber(row) || IsSummary(row[0].Span))
        {
            // Joined files repeat their header; other text may only follow the last row.
            if (CsvLayout.WithoutUnit(row[0].ToString()) != layout.Names[0])
                footer ??= (line, row[0].ToString());
            return;
        }
        if (footer is var (footerLine, words))
            throw file.Error(
                $"line {footerLine}: {TextScanner.Quote(words)} is among the rows of numbers. Delete it, or start it with #.");
        if (filled > width && !CsvLayout.IsComment(row[width].Span))
        {
            throw Error($"it has {filled} cells for {width} columns. " + (layout.Separator == ','
                ? "If the numbers have decimal commas, save the file with semicolons between them, or with decimal points."
                : "Give each row one cell for each column."));
        }
        for (var column = 0; column < width; column++)
            values[column].Add(ReadCell(column, column < row.ColCount ? row[column].Span : []));
    }

    // A spreadsheet's row of totals has numbers under x, y and z too, but is no particle.
    private static bool IsSummary(ReadOnlySpan<char> label) => label is [>= 'A', ..]
        && label.TrimEnd(':').ToString().ToLowerInvariant() is "total" or "totals" or "grand total" or "totale" or "sum"
            or "summe" or "somme" or "suma" or "gesamt" or "ergebnis" or "mean" or "average";

    private static bool HasNumber(SepReader.Row row)
    {
        for (var column = 0; column < row.ColCount; column++)
        {
            if (CsvNumbers.TryParse(row[column].Span, out _, out _))
                return true;
        }
        return false;
    }

    private double ReadCell(int column, ReadOnlySpan<char> cell)
    {
        if (!CsvNumbers.TryParse(cell, out var value, out var mark) || !double.IsFinite(value))
        {
            if (!isRequired[column])
                return double.NaN;
            var name = TextScanner.Quote(layout.Names[column]);
            throw Error(cell.IsEmpty
                ? $"the column {name} has no value. The file may be cut off; complete or delete the row."
                : $"{TextScanner.Quote(cell)} in the column {name} is not a finite number. Correct or delete the row.");
        }
        if (mark == '.')
            point ??= (line, cell.ToString());
        else if (mark == ',')
            (comma, isCommaCertain) = (comma ?? (line, cell.ToString()), isCommaCertain || !CsvNumbers.MayBeGrouped(cell));
        else if (layout is { Separator: ',', HasHeader: false } && cell is ['0', >= '0' and <= '9', ..])
            throw Error($"{TextScanner.Quote(cell)} looks like the digits after a decimal comma. "
                + "Save the file with semicolons or decimal points.");
        numberCounts[column]++;
        return value;
    }

    private void CheckDecimalMarks()
    {
        if (comma is not var (commaLine, commaCell) || (point is null && (isCommaCertain || layout.Separator != ',')))
            return;
        var other = point is var (pointLine, pointCell) ? $", as line {pointLine} has {TextScanner.Quote(pointCell)}" : "";
        throw file.Error(
            $"line {commaLine}: it is not clear whether the comma in {TextScanner.Quote(commaCell)} is a decimal comma{other}. "
            + "Save the numbers with one kind of decimal mark, and without separators for thousands.");
    }

    private GeometryFrame ToFrame()
    {
        // A column that is mostly text is a label.
        var columns = ColumnNames.Group(Enumerable.Range(0, width)
            .Where(i => layout.Names[i] != "" && 2 * numberCounts[i] >= values[i].Count)
            .Select(i => new Column(layout.Names[i], 1, values[i].Take())));
        if (!columns.Exists(column => column.Components == 3 && ColumnNames.Role(column.Name) == ColumnNames.Velocity))
            ColumnNames.Join(columns, ColumnNames.Velocity, "u", "v", "w");
        var positions = PointTable.TakePositions(columns)
            ?? throw file.Error("it has no three columns of positions. Name them x, y and z.");
        return PointTable.ToFrame(file, positions, columns);
    }

    private InputException Error(string message) => file.Error($"line {line}: {message}");
}
