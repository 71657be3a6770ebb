<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-dempo">
    <comment>DEMPO project</comment>
    <icon name="dempo"/>
    <glob pattern="*.dempo"/>
  </mime-type>
</mime-info>
