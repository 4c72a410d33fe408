"""Reading files.

`reading.Reader` turns a market's files into facts, one file at a time, and `reading.read` all at once.
Under them lies a layer that any other table can be read with:

    sheet = open_sheets(path, options)[0]                  # any container, encoding and delimiter
    header = sheet.find_header(["asset", "hour", "amount"])    # None if no row has these headings
    frame = Frame.under(sheet, header, options)
    asset = frame.names("asset", blank="")                 # also frame.keywords, .texts and .convert
    [amount] = numbers(frame, "amount")                    # money.plain text
    hour = Times(frame, clock, "hour").moments("hour")     # seconds since 1970
    frame.check()                                          # InvalidInput, with every problem

`frame.row` has each row's line, `frame.refuse` records a problem of the caller's own, and `frame.notes`
lists the assumptions to pass on to the user.
"""
