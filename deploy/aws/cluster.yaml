AWSTemplateFormatVersion: "2010-09-09"
Description: A Brasa cluster on EC2 (a scheduler with NATS, workers and a submit host), with a bucket and RDS MySQL.

Parameters:
  VpcId:
    Type: AWS::EC2::VPC::Id
  SubnetIds:
    Type: List<AWS::EC2::Subnet::Id>
    Description: Private subnets in two zones or more, with a way out through NAT. The hosts use the first.
  PackageBucket:
    Type: String
    Description: The bucket that holds the file made by "npm pack".
    AllowedPattern: "[a-z0-9.-]+"
  PackageKey:
    Type: String
    Default: brasa-0.1.0.tgz
    AllowedPattern: "[A-Za-z0-9._/-]+"
  NatsVersion:
    Type: String
    Default: 2.15.1
    AllowedPattern: "[0-9.]+"
  Workers:
    Type: Number
    Default: 3
    MinValue: 1
  WorkerType:
    Type: String
    Default: m7i.xlarge
  WorkerDiskGb:
    Type: Number
    Default: 200
    MinValue: 20
  HostType:
    Type: String
    Default: m7i.large
    Description: For the scheduler and the submit host.
  DatabaseClass:
    Type: String
    Default: db.t4g.medium
  ImageId:
    Type: AWS::SSM::Parameter::Value<AWS::EC2::Image::Id>
    Default: /aws/service/ami-amazon-linux-latest/al2023-ami-kernel-default-x86_64

Resources:
  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      LifecycleConfiguration:
        Rules:
          - Status: Enabled
            AbortIncompleteMultipartUpload:
              DaysAfterInitiation: 7

  NatsToken:
    Type: AWS::SecretsManager::Secret
    Properties:
      GenerateSecretString:
        ExcludePunctuation: true
        PasswordLength: 40

  DatabasePassword:
    Type: AWS::SecretsManager::Secret
    Properties:
      GenerateSecretString:
        ExcludePunctuation: true
        PasswordLength: 32

  Role:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal:
              Service: ec2.amazonaws.com
            Action: sts:AssumeRole
      ManagedPolicyArns:
        - !Sub arn:${AWS::Partition}:iam::aws:policy/AmazonSSMManagedInstanceCore
      Policies:
        - PolicyName: brasa
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [s3:ListBucket, s3:ListBucketMultipartUploads]
                Resource: !GetAtt Bucket.Arn
              - Effect: Allow
                Action:
                  [s3:GetObject, s3:PutObject, s3:DeleteObject, s3:AbortMultipartUpload, s3:ListMultipartUploadParts]
                Resource: !Sub ${Bucket.Arn}/*
              - Effect: Allow
                Action: s3:GetObject
                Resource: !Sub arn:${AWS::Partition}:s3:::${PackageBucket}/${PackageKey}
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: [!Ref NatsToken, !Ref DatabasePassword]

  Profile:
    Type: AWS::IAM::InstanceProfile
    Properties:
      Roles: [!Ref Role]

  HostGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: Workers and the submit host. Nothing connects to them.
      VpcId: !Ref VpcId

  SchedulerGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: NATS, for the hosts of the cluster.
      VpcId: !Ref VpcId
      SecurityGroupIngress:
        - { IpProtocol: tcp, FromPort: 4222, ToPort: 4222, SourceSecurityGroupId: !Ref HostGroup }

  DatabaseGroup:
    Type: AWS::EC2::SecurityGroup
    Properties:
      GroupDescription: MySQL, for the hosts of the cluster.
      VpcId: !Ref VpcId
      SecurityGroupIngress:
        - { IpProtocol: tcp, FromPort: 3306, ToPort: 3306, SourceSecurityGroupId: !Ref HostGroup }

  DatabaseSubnets:
    Type: AWS::RDS::DBSubnetGroup
    Properties:
      DBSubnetGroupDescription: Brasa
      SubnetIds: !Ref SubnetIds

  Database:
    Type: AWS::RDS::DBInstance
    DeletionPolicy: Snapshot
    UpdateReplacePolicy: Snapshot
    Properties:
      Engine: mysql
      DBName: brasa
      DBInstanceClass: !Ref DatabaseClass
      AllocatedStorage: "50"
      StorageType: gp3
      StorageEncrypted: true
      PubliclyAccessible: false
      BackupRetentionPeriod: 7
      MasterUsername: brasa
      MasterUserPassword: !Sub "{{resolve:secretsmanager:${DatabasePassword}}}"
      DBSubnetGroupName: !Ref DatabaseSubnets
      VPCSecurityGroups: [!Ref DatabaseGroup]

  SchedulerTemplate:
    Type: AWS::EC2::LaunchTemplate
    Properties:
      LaunchTemplateData:
        ImageId: !Ref ImageId
        InstanceType: !Ref HostType
        IamInstanceProfile: { Arn: !GetAtt Profile.Arn }
        MetadataOptions: { HttpTokens: required }
        NetworkInterfaces:
          - DeviceIndex: 0
            AssociatePublicIpAddress: false
            Groups: [!Ref SchedulerGroup]
            SubnetId: !Select [0, !Ref SubnetIds]
        BlockDeviceMappings:
          - DeviceName: /dev/xvda
            Ebs: { VolumeSize: 30, VolumeType: gp3, Encrypted: true }
        TagSpecifications:
          - ResourceType: instance
            Tags: [{ Key: Name, Value: !Sub "${AWS::StackName}-scheduler" }]
        UserData: !Base64
          Fn::Sub: |
            #!/bin/bash -e
            export AWS_REGION=${AWS::Region} NATS_SECRET=${NatsToken} MYSQL_SECRET=${DatabasePassword}
            cd "$(mktemp -d)"
            aws s3 cp s3://${PackageBucket}/${PackageKey} brasa.tgz
            tar -xzf brasa.tgz package/deploy
            NATS_VERSION=${NatsVersion} bash package/deploy/aws/set-up-host.sh scheduler 127.0.0.1

  Scheduler:
    Type: AWS::EC2::Instance
    Properties:
      LaunchTemplate:
        LaunchTemplateId: !Ref SchedulerTemplate
        Version: !GetAtt SchedulerTemplate.LatestVersionNumber

  SubmitHostTemplate:
    Type: AWS::EC2::LaunchTemplate
    Properties:
      LaunchTemplateData:
        ImageId: !Ref ImageId
        InstanceType: !Ref HostType
        IamInstanceProfile: { Arn: !GetAtt Profile.Arn }
        MetadataOptions: { HttpTokens: required }
        NetworkInterfaces:
          - DeviceIndex: 0
            AssociatePublicIpAddress: false
            Groups: [!Ref HostGroup]
            SubnetId: !Select [0, !Ref SubnetIds]
        BlockDeviceMappings:
          - DeviceName: /dev/xvda
            Ebs: { VolumeSize: 50, VolumeType: gp3, Encrypted: true }
        TagSpecifications:
          - ResourceType: instance
            Tags: [{ Key: Name, Value: !Sub "${AWS::StackName}-submit" }]
        UserData: !Base64
          Fn::Sub: |
            #!/bin/bash -e
            export AWS_REGION=${AWS::Region} NATS_SECRET=${NatsToken} MYSQL_SECRET=${DatabasePassword}
            cd "$(mktemp -d)"
            aws s3 cp s3://${PackageBucket}/${PackageKey} brasa.tgz
            tar -xzf brasa.tgz package/deploy
            bash package/deploy/aws/set-up-host.sh submit ${Scheduler.PrivateIp}

  SubmitHost:
    Type: AWS::EC2::Instance
    Properties:
      LaunchTemplate:
        LaunchTemplateId: !Ref SubmitHostTemplate
        Version: !GetAtt SubmitHostTemplate.LatestVersionNumber

  WorkerTemplate:
    Type: AWS::EC2::LaunchTemplate
    Properties:
      LaunchTemplateData:
        ImageId: !Ref ImageId
        InstanceType: !Ref WorkerType
        IamInstanceProfile: { Arn: !GetAtt Profile.Arn }
        MetadataOptions: { HttpTokens: required }
        NetworkInterfaces:
          - DeviceIndex: 0
            AssociatePublicIpAddress: false
            Groups: [!Ref HostGroup]
        BlockDeviceMappings:
          - DeviceName: /dev/xvda
            Ebs: { VolumeSize: !Ref WorkerDiskGb, VolumeType: gp3, Encrypted: true }
        TagSpecifications:
          - ResourceType: instance
            Tags: [{ Key: Name, Value: !Sub "${AWS::StackName}-worker" }]
        UserData: !Base64
          Fn::Sub: |
            #!/bin/bash -e
            export AWS_REGION=${AWS::Region} NATS_SECRET=${NatsToken} MYSQL_SECRET=${DatabasePassword}
            cd "$(mktemp -d)"
            aws s3 cp s3://${PackageBucket}/${PackageKey} brasa.tgz
            tar -xzf brasa.tgz package/deploy
            bash package/deploy/aws/set-up-host.sh worker ${Scheduler.PrivateIp}

  WorkerFleet:
    Type: AWS::AutoScaling::AutoScalingGroup
    UpdatePolicy:
      AutoScalingRollingUpdate: { MaxBatchSize: 1, PauseTime: PT3M }
    Properties:
      MinSize: !Ref Workers
      MaxSize: !Ref Workers
      VPCZoneIdentifier: [!Select [0, !Ref SubnetIds]]
      LaunchTemplate:
        LaunchTemplateId: !Ref WorkerTemplate
        Version: !GetAtt WorkerTemplate.LatestVersionNumber

Outputs:
  Data:
    Value: !Sub s3://${Bucket}
  MySql:
    Value: !Sub mysql://brasa@${Database.Endpoint.Address}:${Database.Endpoint.Port}/brasa
  SubmitShell:
    Value: !Sub aws ssm start-session --target ${SubmitHost}
  DashboardTunnel:
    Description: Then open http://127.0.0.1:8080.
    Value: !Sub >-
      aws ssm start-session --target ${Scheduler} --document-name AWS-StartPortForwardingSession
      --parameters portNumber=8080,localPortNumber=8080
