<PAMDataset>
  <PAMRasterBand band="1">
    <Description>HH</Description>
    <NoDataValue>0.00000000000000E+00</NoDataValue>
    <Metadata>
      <MDI key="POLARIMETRIC_INTERP">HH</MDI>
      <MDI key="STATISTICS_MAXIMUM">18720</MDI>
      <MDI key="STATISTICS_MEAN">2099.7740112994</MDI>
      <MDI key="STATISTICS_MINIMUM">183</MDI>
      <MDI key="STATISTICS_STDDEV">2352.1483784249</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">69.14</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="2">
    <Description>HV</Description>
    <NoDataValue>0.00000000000000E+00</NoDataValue>
    <Metadata>
      <MDI key="POLARIMETRIC_INTERP">HV</MDI>
      <MDI key="STATISTICS_MAXIMUM">5454</MDI>
      <MDI key="STATISTICS_MEAN">907.87005649718</MDI>
      <MDI key="STATISTICS_MINIMUM">38</MDI>
      <MDI key="STATISTICS_STDDEV">1000.604704204</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">69.14</MDI>
    </Metadata>
  </PAMRasterBand>
  <Subdataset name="LAYER=SIGMA0,UNIT=DB">
    <PAMDataset>
      <PAMRasterBand band="1">
        <Description>HH sigma0 (dB)</Description>
        <NoDataValue le_hex_equiv="000000000000F87F">nan</NoDataValue>
        <UnitType>dB</UnitType>
        <Metadata>
          <MDI key="POLARIMETRIC_INTERP">HH</MDI>
          <MDI key="STATISTICS_MAXIMUM">2.4461159706116</MDI>
          <MDI key="STATISTICS_MEAN">-20.108300760641</MDI>
          <MDI key="STATISTICS_MINIMUM">-37.750980377197</MDI>
          <MDI key="STATISTICS_STDDEV">7.658636457555</MDI>
          <MDI key="STATISTICS_VALID_PERCENT">69.14</MDI>
        </Metadata>
      </PAMRasterBand>
      <PAMRasterBand band="2">
        <Description>HV sigma0 (dB)</Description>
        <NoDataValue le_hex_equiv="000000000000F87F">nan</NoDataValue>
        <UnitType>dB</UnitType>
        <Metadata>
          <MDI key="POLARIMETRIC_INTERP">HV</MDI>
          <MDI key="STATISTICS_MAXIMUM">-8.2656965255737</MDI>
          <MDI key="STATISTICS_MEAN">-27.95570776018</MDI>
          <MDI key="STATISTICS_MINIMUM">-51.404335021973</MDI>
          <MDI key="STATISTICS_STDDEV">8.5063767984897</MDI>
          <MDI key="STATISTICS_VALID_PERCENT">69.14</MDI>
        </Metadata>
      </PAMRasterBand>
    </PAMDataset>
  </Subdataset>
</PAMDataset>
